"""The table of models. Menus, flags, the Methods page and reports read it."""

from dataclasses import dataclass

from sae_core.area import method_table
from sae_core.area.fay_herriot import fay_herriot
from sae_core.methods import Method, MethodTable, by_name


@dataclass(frozen=True, kw_only=True)
class Model(Method):
    phrase: str  # its name within a sentence
    methods: MethodTable


MODELS = by_name(
    Model(
        name="fay-herriot",
        label="Fay-Herriot",
        phrase="the Fay-Herriot model",
        when="The usual choice for one estimate an area: each is pulled toward a regression on the covariates.",
        formula=r"y_i = x_i'\beta + v_i + e_i, \quad v_i \sim N(0, A), \quad e_i \sim N(0, D_i)",
        limits="It takes the sampling variances as known, and the areas as independent.",
        citation="Fay and Herriot (1979), Journal of the American Statistical Association 74, 269–277",
        function=fay_herriot,
        methods=method_table.METHODS,
    ),
)

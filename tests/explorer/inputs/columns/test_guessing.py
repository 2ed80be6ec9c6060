import pytest

from sae_explorer.inputs.columns.guessing import guess_roles, open_question, with_covariates, with_direct, with_kind
from sae_explorer.inputs.columns.roles import Uncertainty
from sae_explorer.inputs.dataset import check
from sae_explorer.inputs.example_catalogue import TEMPLATE_CSV
from sae_explorer.inputs.tables import read_table


def table(header, **patterns):
    """Thirty rows of numbers, but for the columns given a pattern, in which {i} is the row."""
    names = header.split(",")
    rows = [",".join(patterns.get(name, "{i}.5").format(i=i, g=i % 3) for name in names) for i in range(10, 40)]
    return read_table("\n".join([header, *rows]).encode(), "t.csv")


@pytest.mark.parametrize(
    ("header", "direct", "uncertainty"),
    [
        ("y,d,x1", "y", ("variance", ("d",))),
        ("x,direct,direct_variance", "direct", ("variance", ("direct_variance",))),
        ("x,direct_est,coef_var,std_error", "direct_est", ("se", ("std_error",))),
        ("dir_fgt0,x,dir_fgt0_var", "dir_fgt0", ("variance", ("dir_fgt0_var",))),
        ("Rate,Margin of error (95%)", "Rate", ("moe", ("Margin of error (95%)",), 0.95)),
        ("B19013_001E,B19013_001M", "B19013_001E", ("moe", ("B19013_001M",), 0.90)),
        ("y,rse,x", "y", ("cv", ("rse",))),
        ("observation,lci_95,uci_95", "observation", ("interval", ("lci_95", "uci_95"), 0.95)),
        ("rate,lower90,upper90,low_income", "rate", ("interval", ("lower90", "upper90"), 0.90)),
        ("low_income,low_income_se", "low_income", ("se", ("low_income_se",))),
    ],
)
def test_estimate_and_uncertainty(header, direct, uncertainty):
    roles = guess_roles(
        table(header, lci_95="{i}.1", uci_95="{i}.9", lower90="{i}.1", upper90="{i}.9", low_income="{i}.99")
    )
    assert (roles.direct, roles.uncertainty) == (direct, Uncertainty(*uncertainty))


@pytest.mark.parametrize(
    ("header", "answers"),
    [
        ("income,poverty,SE", [("income", "se"), ("poverty", "se")]),
        ("povertyEst,x,povertyMOE", [("povertyEst", "moe"), ("povertyEst", "moe")]),
        ("cases,n", [("cases", "out-of")]),
        ("mean,sd,n", [("mean", "spread"), ("mean", "se")]),
    ],
)
def test_a_doubt_is_asked(header, answers):
    source = table(header, cases="{g}", n="5{g}", poverty="{i}.25", sd="{i}.5")
    roles = guess_roles(source)
    assert not roles.is_complete
    assert [(pair.direct, pair.uncertainty.kind) for pair in open_question(source, roles).answers] == answers


def test_a_spread_is_divided_by_the_root_of_n():
    rows = [f"{50 + i % 4},{20 + i % 3},{25 * (i + 1)}" for i in range(20)]
    source = read_table("\n".join(["mean,sd,n", *rows]).encode(), "t.csv")
    assert check(source, guess_roles(source)).areas["variance"][0] == 20**2 / 25


def test_the_template_needs_no_correction():
    roles = guess_roles(read_table(TEMPLATE_CSV.encode(), "t.csv"))
    assert roles.columns == ["area_id", "name", "estimate", "standard_error"]


def test_a_wide_table_of_pairs():
    source = table(
        "ST,STCNTY,COUNTY,FIPS,LOCATION,AREA_SQMI,E_A,M_A,EP_A,MP_A,EP_B,MP_B,r1,r2,r3,r4,r5,r6,r7",
        ST="0{g}",
        STCNTY="010{i}",
        FIPS="010{i}",
        COUNTY="County {g}",
        LOCATION="Place {i}",
    )
    asked = open_question(source, guess_roles(source)).answers
    assert [pair.direct for pair in asked] == ["EP_A", "EP_B", "E_A"]
    roles = with_direct(source, guess_roles(source), "EP_A")
    assert roles.columns == ["FIPS", "LOCATION", "EP_A", "MP_A"]
    roles = with_direct(source, with_covariates(source, roles, ["EP_B", "r1"]), "EP_B")
    assert (roles.uncertainty, roles.covariates) == (Uncertainty("moe", ("MP_B",), 0.90), ("r1",))
    assert not with_direct(source, roles, "r2").is_complete


def test_no_covariate_is_taken_unasked():
    source = table("id,region,y,se,n,weight,high_school,var1", id="{i}", region="{g}", n="{i}", y="{i}.25")
    roles = guess_roles(source)
    assert (roles.area, roles.sample_size, roles.covariates) == ("id", "n", ())


def test_an_id_with_repeats_is_still_the_id():
    assert guess_roles(table("area,y,se", area="a{g}")).area == "area"


def test_nothing_is_made_up():
    assert not guess_roles(table("a,b,c")).is_complete


def test_changing_the_kind_prefers_a_column_named_for_it():
    source = table("y,se,cv")
    roles = guess_roles(source)
    assert with_kind(source, roles, "cv").uncertainty.columns == ("cv",)
    assert with_kind(source, roles, "variance").uncertainty.columns == ("se",)
    assert not with_kind(source, roles, "interval").is_complete


def test_words_become_categories_but_unread_numbers_do_not():
    source = table("y,se,group,share", group="g{g}", share="{g}%")
    assert with_covariates(source, guess_roles(source), ["group", "share"]).categories == ("group",)

"""A small made-up table that shows what to upload."""

TEMPLATE_CSV = """\
area_id,name,estimate,standard_error,covariate
01,Alder,12.4,0.9,31.0
02,Birch,21.9,3.8,38.5
03,Cedar,8.1,1.2,22.4
04,Dogwood,19.6,1.5,40.2
05,Elm,6.3,4.1,29.8
06,Fir,16.8,0.7,30.6
07,Gum,11.0,2.6,36.9
08,Hazel,24.2,1.9,47.3
09,Ironwood,13.9,1.1,24.1
10,Juniper,15.2,1.4,42.7
11,Larch,18.5,3.2,27.5
12,Maple,,,34.0
"""

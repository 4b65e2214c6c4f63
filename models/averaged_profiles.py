"""Mean days, gradients, summer share and night share of a household's load and PV.

For your own measurements, down to one second, replace a series by `gridcon.read_series(path)`.
"""

from gridcon.profiles import standard_load
from gridcon.profiles.averaging import gradients, mean_days, night_share, summer_share
from gridcon.profiles.pv import Face, PvSystem, pv_profile
from gridcon.profiles.weather import read_weather
from gridcon.timeseries.axis import TimeAxis

axis = TimeAxis.year(2021, step_s=900)
weather = read_weather("Potsdam")
east_west_roof = PvSystem(faces=(Face(35, 90), Face(35, 270)), mounting="roof")

load_kw = standard_load("h0_dyn", axis, annual_kwh=4000)
pv_kw = 6 * pv_profile(weather, axis, east_west_roof)
surplus_kw = pv_kw - load_kw

# A row for each step of the day, a column for each month and kind of day. Gaps are skipped.
june = mean_days(load_kw)["2021-06"].assign(pv=mean_days(pv_kw, days="all")["2021-06", "all"])
print("Mean days in June, in kW:", june.iloc[::8].round(2), sep="\n")

steepest = gradients(surplus_kw, per_s=60).abs()
print(f"\nSteepest gradient: {steepest.max():.3f} kW/min, {steepest.idxmax():%d %b %H:%M}")

# The more a household uses in summer and by day, the more of it PV can supply.
print(f"Summer share of the load: {summer_share(load_kw):.1%}")
print(f"Night share of the load: {night_share(load_kw, weather.latitude, weather.longitude):.1%}")

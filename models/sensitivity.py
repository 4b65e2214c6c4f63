"""How the reference case answers to four uncertain inputs, changed one at a time."""

import gridcon
from gridcon.sweeps import OneAtATime

changes = {
    "prl.weeks": [0, 8, 15],
    "finance.wacc": [0.04, 0.08],  # at 3 % the battery pays for itself, and the model is unbounded
    "prices.loss_eur_per_kwh": [0.03, 0.13],
    "grid.loss_rate": [0.03, 0.10],
}

# With out="results/sensitivity", the sweep is resumable and writes tornado charts.
table = gridcon.sweep("local-grid", OneAtATime(changes))
sizes = table[["grid_kw", "storage_kwh", "annual_cost_eur"]].round()
print(table[list(changes)].join(sizes).to_string(index=False))

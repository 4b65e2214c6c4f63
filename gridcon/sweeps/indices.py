"""Global sensitivity indices of a sampled sweep."""

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.sweeps.table import is_constant, output_values, varied_keys

MIN_CASES = 30
MAX_HARMONICS = 10
CASES_PER_HARMONIC = 15


def sensitivity(table: pd.DataFrame, output: str) -> pd.DataFrame:
    """How much of the spread of `output` each varied key explains, the strongest first.

    The keys must have been sampled independently, as `MonteCarlo` and `LatinHypercube` do.
    Cases without a value are left out.

    Args:
        table: What `sweep` returned. It needs at least 30 cases with a value.
        output: The summary key to explain, such as "annual_cost_eur".

    Returns:
        A row for each key. `first_order` is the share of the variance that the key explains alone,
        by SALib's RBD-FAST. `first_order_margin` is half the width of its 95 % bootstrap interval.
        `rank_correlation` is Spearman's, whose sign gives the direction; it is NaN for a key whose
        values are texts.
    """
    from SALib.analyze import rbd_fast
    from scipy.stats import spearmanr

    keys = varied_keys(table)
    values = output_values(table, output).dropna()
    if len(values) < MIN_CASES:
        raise InputError(
            f"Sensitivity indices need {MIN_CASES} cases with a value of {output}, and there are "
            f"{len(values)}. Draw more samples; some hundreds give usable margins."
        )
    if is_constant(values):
        raise InputError(f"{output} is the same in all cases: it has no spread to explain.")

    inputs = table.loc[values.index, keys]
    numeric = [key for key in keys if pd.api.types.is_numeric_dtype(inputs[key])]
    ranks = pd.DataFrame(
        {key: (inputs[key] if key in numeric else inputs[key].astype(str)).rank() for key in keys}
    )
    with np.errstate(invalid="ignore"):  # a bootstrap draw may miss a rare output altogether
        indices = rbd_fast.analyze(
            {"num_vars": len(keys), "names": keys},
            ranks.to_numpy(),
            values.to_numpy(),
            M=min(MAX_HARMONICS, len(values) // CASES_PER_HARMONIC),
            seed=np.random.default_rng(0),
        )
    directions = {
        key: spearmanr(ranks[key], values).statistic for key in numeric if ranks[key].nunique() > 1
    }
    result = pd.DataFrame(
        {
            "first_order": indices["S1"],
            "first_order_margin": indices["S1_conf"],
            "rank_correlation": [directions.get(key, np.nan) for key in keys],
        },
        index=pd.Index(keys, name="key"),
    )
    return result.sort_values("first_order", ascending=False)

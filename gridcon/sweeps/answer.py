"""What a sweep found, in the sentences that open its report."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from gridcon.formatting import capitalised, listed
from gridcon.plots import Answer
from gridcon.plots.report import MOST_HEADLINES
from gridcon.sweeps.findings import Findings, TurningPoints
from gridcon.sweeps.indices import MIN_CASES
from gridcon.sweeps.quantities import Quantity, is_energy_system
from gridcon.sweeps.table import WARNINGS

MAX_WARNINGS = 3
_MAX_DECISIONS = 2
_MAX_NAMED = 3
_SIGNS = {1: "positive", 0: "zero", -1: "negative"}
_NUMBER = re.compile(r"-?\d[\d,.:-]*")


def answer(found: Findings) -> Answer:
    """The best choice, the main result's range, what moves it, and where a decision turns."""
    main = found.main
    if main is None:
        lack = "No case has a numeric result" if found.solved.any() else "No case could be solved"
        return Answer(f"{lack}, so there is nothing to compare.", (), _basis(found))
    sentences = [*_best(found), *_own_value(found, main), _range(found, main)]
    if main in found.varying:
        sentences += _influence(found, main)
    sentences += list(_decisions(found))[: 1 if found.rankings else _MAX_DECISIONS]
    if main in found.varying:
        sentences += _caution(found)
    return Answer(" ".join(map(capitalised, sentences)), _headlines(found, main), _basis(found))


def warnings(found: Findings, with_reason: bool = True) -> list[str]:
    """Failed cases, cases that are left out, and the commonest warnings of the others."""
    total, texts = len(found.table), []
    if reasons := Counter(outcome.error for outcome in found.outcomes if outcome.error):
        reason = reasons.most_common(1)[0][0]
        row = next(row for row, each in enumerate(found.outcomes) if each.error == reason)
        is_one = reasons.total() == 1
        texts.append(
            f"{reasons.total():,} of {total:,} cases failed, and the findings leave "
            f"{'it out:' if is_one else 'them out. One of them:'} {found.describe(row)}."
            + f" {reason}"
            * with_reason
        )
    if count := (found.solved & ~found.compared).sum():
        texts.append(
            f"{count:,} of {total:,} cases cannot serve the load. Their cost leaves that load out, "
            "so they are not compared with the others."
        )
    # Warnings that differ only in their numbers are one.
    kinds: dict[str, dict[int, str]] = {}
    for row, outcome in enumerate(found.outcomes):
        for text in outcome.warnings:
            kinds.setdefault(_NUMBER.sub("", text), {}).setdefault(row, text)
    for alike in sorted(kinds.values(), key=len, reverse=True)[:MAX_WARNINGS]:
        where = "In all cases" if len(alike) == total else f"In {len(alike):,} of {total:,} cases"
        row, text = next(iter(alike.items()))
        if len(set(alike.values())) > 1 or len(alike) == 1 < total:
            where += f" ({'here: ' * (len(alike) > 1)}{found.describe(row)})"
        texts.append(f"{where}: {text}")
    if len(kinds) > MAX_WARNINGS:
        texts.append(f"There are more in the column '{WARNINGS}' of results.csv.")
    return texts


def state(result: Quantity, sign: float) -> str:
    """What the sign of a result means: "built", "negative" and the like."""
    if result.role != "size":
        return _SIGNS[int(sign)]
    return f"{'' if sign > 0 else 'not '}{'enlarged' if result.existing else 'built'}"


def _best(found: Findings) -> Iterator[str]:
    objective, rankings = found.objective, found.rankings
    if objective is None or not rankings:
        return
    choices = [each for each in found.inputs if each.role == "choice"]
    values, tolerance = found.values(objective), found.tolerance(objective)
    best, second, *_ = rankings[0]
    winners = {found.describe(rows[0], choices): rows[0] for rows in rankings}
    leads = [abs(values[rows[0]] - values[rows[1]]) for rows in rankings]
    if max(abs(values[rows[0]] - values[rows[-1]]) for rows in rankings) <= tolerance:
        yield f"The choices that were compared have the same {objective.words}."
        return
    if len(rankings) == 1:
        count, name = len(rankings[0]), found.describe(best, choices)
        among = f"the {count:,} choices"
        if len(choices) < len(found.inputs):
            among += " that share their assumptions"
        lead = "the same as"
        if leads[0] > tolerance:
            more = "more" if values[best] > values[second] else "less"
            lead = f"{objective.text(leads[0], rounded=True)} {more} than"
        yield (
            f"The best of {among} is {name}. Its {objective.words} is "
            f"{objective.text(values[best], rounded=True)}, {lead} with "
            f"{found.describe(second, choices)}."
        )
    elif len(winners) == 1:
        lead = _span(objective, *(x if x > tolerance else 0 for x in (min(leads), max(leads))))
        yield (
            f"Under all {len(rankings):,} sets of assumptions compared, the best choice is "
            f"{next(iter(winners))}. It leads the next by {lead} of {objective.words}."
        )
    else:
        assumed = [each for each in found.inputs if each not in choices]
        first, *_, last = (
            f"{name}, given {found.describe(row, assumed)}" for name, row in winners.items()
        )
        yield (
            f"The best choice by {objective.words} depends on the assumptions: it is {first}, but "
            f"{last}."
        )
        return
    for each in choices:
        column = found.table[each.key]
        if column[best] == "optimal":
            yield "That choice knows the future, which no real controller does."
        elif column.dtype.kind in "iuf" and 0 < column[best] in (column.min(), column.max()):
            end = "highest" if column[best] == column.max() else "lowest"
            yield f"That is the {end} {each.words} tried, so one beyond may be better still."
    if "unserved_kwh" in found.table and found.table["unserved_kwh"][best] > 0:
        yield "It leaves some load unserved."


def _own_value(found: Findings, main: Quantity) -> Iterator[str]:
    values = found.values(main).dropna()
    if found.plan.kind == "one at a time" and main in found.varying and 0 in values.index:
        yield f"In the scenario as it is, {main.noun} is {main.text(values[0], rounded=True)}."


def _range(found: Findings, main: Quantity) -> str:
    values = found.values(main).dropna()
    cases = f"the {len(values):,} cases"
    if len(values) < len(found.table):
        cases += " that have one" if len(values) < found.compared.sum() else " compared"
    if main not in found.varying:
        value = main.text(values.iloc[0], rounded=True)
        if len(values) == 1:
            return f"{main.noun} is {value} with {found.describe(values.index[0])}."
        others = "" if found.varying else ", and no other main result changes"
        return f"{main.noun} is {value} in all of {cases}{others}."
    if found.plan.kind == "sample" and len(values) >= MIN_CASES:
        low, median, high = values.quantile([0.05, 0.5, 0.95])
        return (
            f"In nine of ten random cases, {main.noun} lies between "
            f"{main.text(low, high, rounded=True, joint=' and ')}; the median is "
            f"{main.text(median, rounded=True)}."
        )
    rows = values.idxmin(), values.idxmax()
    places = [found.describe(row) for row in rows]
    if found.rankings or found.plan.kind == "sample" or max(map(len, places)) > 90:
        return f"Over {cases}, {main.noun} ranges from {_span(main, *values[list(rows)])}."
    low, high = (f"{text} {main.unit}".rstrip() for text in main.texts(values[list(rows)], True))
    return f"Over {cases}, {main.noun} ranges from {low} ({places[0]}) to {high} ({places[1]})."


def _influence(found: Findings, main: Quantity) -> Iterator[str]:
    if len(found.inputs) < 2:
        return
    if found.plan.kind == "sample":
        yield _explained(found, main)
        return
    effects = found.effects(main)
    idle = [each for each, effect in effects.items() if not effect]
    moving = [each for each in effects if each not in idle]
    if len(effects) < len(found.inputs):
        yield "The cases change several inputs at once, so the effects cannot be ranked."
    elif moving:
        most = effects[moving[0]]
        top = [each for each in moving if most - effects[each] <= found.tolerance(main)]
        yield (
            f"Over the values tried, {named(top)} {'moves' if len(top) == 1 else 'each move'} it "
            f"{'most, ' if len(top) < len(moving) else ''}by up to {main.text(most, rounded=True)}"
            f"{f'; {_idle(idle)}' if idle else ''}."
        )
        return
    if idle:
        yield f"Where changed alone, {_idle(idle)}."


def _idle(inputs: Sequence[Quantity]) -> str:
    return f"{named(inputs)} {'does' if len(inputs) == 1 else 'do'} not move it at all"


def _explained(found: Findings, main: Quantity) -> str:
    """A sample cannot show that an input has no effect, only that none stands out."""
    if not found.has_indices(main):
        return f"It takes {MIN_CASES} cases to estimate which input moves it most."
    indices = found.indices(main)
    share, margin = indices["first_order"], indices["first_order_margin"]
    by_key = {each.key: each for each in found.inputs}
    clear = [key for key in indices.index if key in by_key and share[key] > margin[key]]
    if not clear:
        return "No input's own effect stands out from chance in this sample."
    top, *others = clear
    text = (
        f"{by_key[top].noun} alone explains about {min(100 * share[top], 100):.0f} % of its "
        f"variance (± {max(100 * margin[top], 1):.0f} points)"
    )
    rivals = [by_key[key] for key in others if share[key] + margin[key] > share[top] - margin[top]]
    text += f", and {named(rivals)} may explain as much" if rivals else ""
    if unclear := [each for key, each in by_key.items() if key not in clear]:
        text += f"; the sample shows no clear effect of {named(unclear)}"
    return f"{text}."


def _decisions(found: Findings) -> Iterator[str]:
    """Turning points first, and then what holds in some or all of the cases."""
    steady, turns = [], {}
    if found.plan.kind != "sample" or len(found.inputs) == 1:
        # Of each result, the input along which it turns most regularly.
        for turn in sorted(found.turning_points, key=_regularity):
            turns[turn.result] = turn
    told: list[Quantity] = []
    for result in found.decisive:
        signs = found.signs(result)
        if result in told:
            continue
        if result in turns:
            alike = [each for each in found.decisive if each in turns]
            alike = [each for each in alike if found.signs(each).equals(signs)]
            if result.role != "other":  # where nothing is built, nothing is saved
                told += alike
            sizes = [each for each in alike if state(each, 1) == state(result, 1) == "built"]
            text = _turning_point(found, turns[result], sizes or [result])
            others = [each.along for each in found.turning_points if each.result == result]
            others.remove(turns[result].along)
            if others and found.plan.kind == "one at a time":
                text += f" That also changes with {named(others)}."
            yield text
        elif signs.nunique() > 1:
            sign = 1 if (signs > 0).any() else -1
            count = (signs == sign).sum()
            yield f"{result.noun} is {state(result, sign)} in {count:,} of {len(signs):,} cases."
        elif len(signs) > 1 and not result.existing and result.role != "other":
            sign = signs.iloc[0]
            if result.role == "size" and sign == 0:
                steady.append(f"No case builds {result.noun}.")
            elif sign < 0 or (sign > 0 and result.role == "gain" and result != found.main):
                steady.append(f"{result.noun} is {state(result, sign)} in every case.")
    yield from steady


def _regularity(turn: TurningPoints) -> tuple[bool, float]:
    return turn.once_in_each, len(turn.pairs) / turn.series


def _turning_point(found: Findings, turn: TurningPoints, subjects: Sequence[Quantity]) -> str:
    result, along, signs = turn.result, turn.along, found.signs(turn.result)
    column = found.table[along.key]
    before, after = turn.pairs[0]
    condition = ""
    spans = {tuple(map(str, column[list(pair)])) for pair in turn.pairs}
    is_numeric = column.dtype.kind in "iuf" and column.notna().all()
    if turn.once_in_each and (len(spans) == 1 or is_numeric):
        if len(spans) > 1:
            before = column[[pair[0] for pair in turn.pairs]].idxmin()
            after = column[[pair[1] for pair in turn.pairs]].idxmax()
            condition = "; where it turns in between depends on the other inputs"
    else:
        others = [each for each in found.inputs if each != along]
        if found.plan.kind == "one at a time" or not others:  # a single series
            condition = ", and it turns again elsewhere"
        elif len(others) <= 2:
            condition = f", given {found.describe(before, others)}"
        else:
            condition = f", in {len(turn.pairs):,} of {turn.series:,} settings of the other inputs"
            condition = condition if len(spans) == 1 else ", for some values of the other inputs"
    if turn.once_in_each and found.plan.kind == "table" and len(found.inputs) > 1:
        condition = condition or ", in cases that are otherwise alike"
    first, second = (
        f"{text} {along.unit}".rstrip() if text[-1].isdigit() else text
        for text in along.texts(column[[before, after]])
    )
    if along.names:
        first, second = (found.input_text(along, row) for row in (before, after))
    return (
        f"{named(subjects, kind='sizes')} {'are' if len(subjects) > 1 else 'is'} "
        f"{state(result, signs[before])} where {along.noun} is {first}, but "
        f"{state(result, signs[after])} where it is {second}{condition}."
    )


def _caution(found: Findings) -> Iterator[str]:
    if found.rankings or found.plan.kind == "sample":
        return
    if any(each.role == "price" for each in found.inputs):
        yield "The cases assume different prices, so the most favourable is no recommendation."
    else:
        yield "A case is a recommendation only if its inputs are yours to choose."


def _headlines(found: Findings, main: Quantity) -> list[tuple[str, str, str]]:
    headlines = []
    for each in list(dict.fromkeys([main, *found.leading]))[:MOST_HEADLINES]:
        values = found.values(each)
        ends = [values.min(), values.max()] if each in found.varying else [values.min()]
        headlines.append((each.label, " to ".join(each.texts(ends, rounded=True)), each.unit))
    return headlines


def _basis(found: Findings) -> str:
    count, names = len(found.table), named(found.inputs or found.all_inputs, 4)
    cases = f"{count:,} case{'s' if count > 1 else ''}"
    each_one = "value" if len(found.inputs) < 2 else "combination"
    text = {
        "grid": f"The sweep has {cases}, one for each {each_one} of {names}.",
        "table": f"The sweep has {cases} from a table, which sets {names}.",
        "one at a time": f"The first of the {cases} is the scenario. Each of the others changes "
        f"one input: {names}.",
        "sample": f"The sweep has {cases} with independent random values of {names}. Its shares "
        "are probabilities only as far as the assumed distributions hold.",
    }[found.plan.kind]
    if is_energy_system(found.base, found.labels):
        return f"{text} Costs and sizes are in the model's own units."
    if any(each.key == "saving_eur" and each.role == "gain" for each in found.varying):
        text += " The saving is against doing nothing, after the annual cost of the investment."
    return text


def named(inputs: Sequence[Quantity], most: int = _MAX_NAMED, kind: str = "inputs") -> str:
    names = [each.noun for each in inputs]
    if len(names) > most:
        names[most - 1 :] = [f"{len(names) - most + 1} other {kind}"]
    return listed(names)


def _span(quantity: Quantity, low: float, high: float) -> str:
    return quantity.text(*dict.fromkeys((low, high)), rounded=True)

"""A campaign's [[conditions]], such as its draughts: a study for each."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from towtank.analysis.data.point_tables import point_table
from towtank.analysis.data.selection import where_column
from towtank.analysis.workflows.campaign import HULL_TESTS, Campaign, Condition
from towtank.analysis.workflows.study import Study
from towtank.tankio.errors import InputError
from towtank.tankio.tables import Table


def condition_studies(study: Study) -> list[tuple[str, Study]]:
    """By the condition's name. A campaign with none gives itself, under no name."""
    conditions = study.campaign.conditions
    return [(each.name, _study_of(study, each)) for each in conditions] or [("", study)]


def _study_of(study: Study, condition: Condition) -> Study:
    campaign = study.campaign.under(condition)
    # What the caller has overruled, as with --scaling, holds for every condition.
    for key in study.overruled:
        table, name = key.split(".")
        campaign = campaign.changed(
            **{table: {name: getattr(getattr(study.campaign, table), name)}}
        )
    own = replace(study, campaign=campaign, _loaded={})
    unused = set(condition.where)
    notes = {}
    for test, section in campaign.tests.items():
        tables = _tables(own, test) if condition.where else []
        where = {
            name: value
            for name, value in condition.where.items()
            if any(where_column(table, name) is not None for table in tables)
        }
        unused -= set(where)
        if where:
            campaign = campaign.changed(**{test: {"where": section.where | where}})
        elif _is_shared(study.campaign, test, condition):
            notes[test] = (
                f"[{test}] serves every condition alike, as neither a column nor the condition's "
                "own keys pick its rows; check that it was run in this one"
            )
    if unused:
        cause = f"no test's table has a column '{min(unused)}'"
        raise InputError(cause, campaign.path, f"condition '{condition.name}', where")
    return replace(own, campaign=campaign, notes=notes, _loaded={})


def _tables(study: Study, test: str) -> list[Table]:
    try:
        data = study.data(test)
    except InputError:
        return []  # a test whose files are missing fails when it is used
    lines = data.selection.lines
    found = (point_table(source, data.options.mapping, lines=lines) for source in data.sources)
    return [table for table in found if table]


def _is_shared(campaign: Campaign, test: str, condition: Condition) -> bool:
    """Whether a test of the hull stays as it is, while another differs between the conditions."""

    def has_own(each: Condition, name: str) -> bool:
        return bool({"data", "rows", "where"} & {key.lower() for key in each.changes.get(name, {})})

    others = [each for each in campaign.conditions if each != condition]
    if test not in HULL_TESTS or has_own(condition, test):
        return False
    if all(has_own(each, test) for each in others):
        return False
    return any(each.where or "hull" in each.changes for each in campaign.conditions)


def named_where_unshared(by_condition: Mapping[str, list[str]]) -> list[str]:
    """A sentence that holds in some conditions only names them."""
    named = [
        text if all(text in other for other in by_condition.values()) else f"{name}: {text}"
        for name, texts in by_condition.items()
        for text in texts
    ]
    return list(dict.fromkeys(named))


@contextmanager
def named_in_errors(condition: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if not condition:
            raise
        raise InputError(f"{error.cause} (in '{condition}')", error.file, error.place) from None

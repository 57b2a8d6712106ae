"""Which columns a run's stored results have. A replay compares only those that the run's version had."""

# For each version, the columns that it added to the tables of results, as "app.Model.column".
# A new column goes under a new version, or the runs already stored would fail to replay.
COLUMNS_ADDED: dict[int, tuple[str, ...]] = {
    1: (),
    2: (),
    3: ("matrices.ZoneLine.cost_rub",),  # it stands for the whole table
}


def current_results_version() -> int:
    return max(COLUMNS_ADDED)


def columns_added_after(version: int, model_label: str) -> set[str]:
    later = (name for added_in, names in COLUMNS_ADDED.items() if added_in > version for name in names)
    return {name.removeprefix(f"{model_label}.") for name in later if name.startswith(f"{model_label}.")}

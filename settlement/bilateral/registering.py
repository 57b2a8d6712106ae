"""The register of contracts: the one gate through which the form, the API, the admin and a load all pass."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from django.db.models import Q, QuerySet

from settlement.bilateral import models, selectors
from settlement.market.ownership import Ownership
from settlement.rules.bilateral import registration
from settlement.rules.bilateral.conditions import Conditions
from settlement.rules.bilateral.registration import Breach
from settlement.rules.messages import Message
from settlement.storage.transactions import lock

CONTRACT_FIELDS = ("signed_on", "starts", "ends", "priority", "price_variant", "package")


def lock_register() -> None:
    """Rules span contracts, so two that pass alone must not be stored side by side."""
    lock("bilateral register")


def breaches_of(
    contracts: Sequence[Conditions],
    *,
    filed_on: Mapping[str, date] | None = None,
    companions: Iterable[Conditions] = (),
    package_is_forming: bool = False,
    correctable: Collection[str] = (),
) -> Iterator[tuple[Conditions, Breach]]:
    """What the contracts would break if they, and their `companions`, took their places in the register.

    A `correctable` contract that differs in what clause 6.2.4.1 keeps fixed is held to the rules of a new one instead.
    """
    if not contracts:
        return
    first = min(each.starts for each in contracts)
    last = max(each.ends for each in contracts)
    near = Q(starts__lte=last, ends__gte=first) | Q(package__in={each.package for each in contracts} - {""})
    stored = selectors.stored_conditions(models.Contract.objects.filter(near))
    everyone = {each.number: each for each in (*stored, *companions, *contracts)}.values()
    ownership = Ownership()
    register = selectors.register_for(first, last, ownership)
    versions = selectors.latest_versions(each.number for each in contracts)
    for contract in contracts:
        earlier = versions[contract.number].conditions if contract.number in versions else None
        if earlier and contract.number in correctable and any(registration.forbidden_changes(contract, earlier)):
            if earlier.package not in ("", contract.package):
                yield from ((contract, breach) for breach in _left_incomplete(earlier.package, [contract.number]))
            earlier = None
        for breach in registration.breaches(
            contract,
            selectors.register_at_start(contract, register, ownership),
            everyone,
            earlier=earlier,
            filed_on=(filed_on or {}).get(contract.number),
            package_is_forming=package_is_forming,
        ):
            yield contract, breach


def obstacles_to_deleting(contracts: Iterable[models.Contract]) -> Iterator[Message]:
    numbers = {each.number for each in contracts}
    packages = {each.package for each in contracts} - {""}
    return (breach.problem for package in sorted(packages) for breach in _left_incomplete(package, numbers))


def _left_incomplete(package: str, leaving: Collection[str]) -> Iterator[Breach]:
    if rest := selectors.stored_conditions(models.Contract.objects.filter(package=package).exclude(number__in=leaving)):
        yield from registration.incomplete(rest, selectors.register_for(rest[0].starts, rest[0].ends))


def store(conditions: Conditions) -> None:
    """Write checked conditions over the stored ones, touching only the rows that differ."""
    values = {name: getattr(conditions, name) for name in CONTRACT_FIELDS} | {
        "seller_id": conditions.seller,
        "buyer_gtp_id": conditions.buyer_gtp,
        "other_export_gtps": " ".join(conditions.other_export_gtps),
    }
    contract, _ = models.Contract.objects.get_or_create(number=conditions.number, defaults=values)
    terms = {(term.station, term.period): term for term in contract.terms.all()}
    for key in terms.keys() - conditions.terms.keys():
        terms[key].delete()
    for (station, month), term in sorted(conditions.terms.items()):
        record = terms.get((station, month)) or models.Term(contract=contract, station=station, period=month)
        _save_if_changed(record, term._asdict())
    shares = {row.period: row for row in models.PackageShare.objects.filter(package=conditions.package)}
    for month in shares.keys() - conditions.shares.keys():
        shares[month].delete()
    for month, pair in sorted(conditions.shares.items()):
        row = shares.get(month) or models.PackageShare(package=conditions.package, period=month)
        _save_if_changed(row, pair._asdict())


def _save_if_changed(record: models.Term | models.PackageShare, values: Mapping[str, Any]) -> None:
    if any(getattr(record, name) != value for name, value in values.items()):
        for name, value in {**values, "load": None, "source": ""}.items():
            setattr(record, name, value)
        record.save()


def contracts_behind(records: Iterable[Any]) -> QuerySet[models.Contract]:
    """The contracts to which these contracts, terms or shares belong."""
    numbers = set()
    packages = set()
    for record in records:
        if isinstance(record, models.PackageShare):
            packages.add(record.package)
        else:
            numbers.add(record.number if isinstance(record, models.Contract) else record.contract_id)
    return models.Contract.objects.filter(Q(number__in=numbers) | Q(package__in=packages))


def keep_versions(contracts: QuerySet[models.Contract], application: models.Application | None = None) -> None:
    """Add a version to each contract that differs from its last one."""
    ids = dict(contracts.values_list("number", "id"))
    latest = selectors.latest_versions(ids)
    added = []
    for conditions in selectors.stored_conditions(contracts):
        last = latest.get(conditions.number)
        if last is None or last.conditions != conditions:
            facts = {"contract_id": ids[conditions.number], "version": last.version + 1 if last else 1}
            added.append(
                models.ContractVersion(**facts, stored_conditions=conditions.as_json(), application=application)
            )
    models.ContractVersion.objects.bulk_create(added)


def keep_versions_after_load(records: Sequence[Any]) -> None:
    keep_versions(contracts_behind(records))

"""What capacity contracts and their figures must satisfy, whether loaded or typed in."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from settlement.capacity.models import (
    CapacityVolume,
    Contract,
    ExitSum,
    KommodCostParts,
    KommodMeasure,
    MeasureConfirmation,
    Supply,
)
from settlement.capacity.numbering import check_one_at_a_time
from settlement.capacity.terms import check_terms, terms_by_supply
from settlement.intake.schema import Change, Findings
from settlement.market.models import PRICE_ZONES, Gtp
from settlement.market.ownership import Ownership
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.capacity.price.inputs import LAST_MONTH_NUMBER
from settlement.rules.capacity.price.typical_costs import DEARER_TRANSPORT, USUAL_TRANSPORT
from settlement.rules.messages import Message, say


def _not_of_kind(records: Sequence[Any], kinds: Iterable[str]) -> Iterator[Any]:
    fitting = set(Gtp.objects.filter(kind__in=kinds, zone__in=PRICE_ZONES).values_list("code", flat=True))
    return (record for record in records if record.gtp_id not in fitting)


def check_generation_gtp(records: Sequence[Any]) -> Findings:
    for record in _not_of_kind(records, [Gtp.Kind.GENERATION]):
        yield record, say("%(gtp)s is not a generation ГТП in a price zone.", gtp=record.gtp_id).at("gtp")


def check_buyer_gtp(records: Sequence[Any]) -> Findings:
    for record in _not_of_kind(records, Gtp.BUYING_KINDS):
        yield record, say("%(gtp)s is not a consumption or export ГТП in a price zone.", gtp=record.gtp_id).at("gtp")


def check_supplies(supplies: Sequence[Supply]) -> Findings:
    yield from check_generation_gtp(supplies)
    yield from check_terms(supplies)
    for supply in supplies:
        mechanism = MECHANISMS[supply.mechanism]
        if supply.ends < supply.starts:
            yield supply, say("The end is before the start.").at("ends")
        elif mechanism.calculated_price and supply.ends.months_since(supply.starts) >= LAST_MONTH_NUMBER:
            yield supply, say("A modernisation supply lasts 192 months at the most.").at("ends")
        if not supply.installed_mw:
            yield supply, say("Enter a value above zero.").at("installed_mw")
        territories = [name for name in ("charged_region", "charged_free_flow_zone") if getattr(supply, name)]
        if len(territories) > 1 or (territories and not mechanism.may_be_regional):
            problem = say("Only forced generation is charged to a region or a free-flow zone, and to just one of them.")
            yield supply, problem.at(territories[-1])


def check_has_supply(records: Sequence[Any]) -> Findings:
    supplies = set(Supply.objects.values_list("gtp", "mechanism"))
    for record in records:
        if (record.gtp_id, record.mechanism) not in supplies:
            problem = say("%(gtp)s has no supply under %(mechanism)s.", gtp=record.gtp_id, mechanism=record.mechanism)
            yield record, problem.at("mechanism")


def check_contracts(contracts: Sequence[Contract]) -> Findings:
    yield from check_has_supply(contracts)
    yield from check_one_at_a_time(contracts)
    gtps = {contract.gtp_id for contract in contracts}
    ownership = Ownership(gtps)
    # A unit's owner buys from it before it gets the unit, and after it sells it.
    sellers = {gtp: {tenure.owner for tenure in ownership.tenures(gtp)} for gtp in gtps}
    for contract in contracts:
        if sellers[contract.gtp_id] == {contract.buyer_id}:
            yield contract, say("A seller has no contract with itself.").at("buyer")


def check_volumes(volumes: Sequence[CapacityVolume]) -> Findings:
    yield from check_has_supply(volumes)
    for volume in volumes:
        if (volume.corrected_limit_mw is None) != (volume.corrected_on is None):
            yield volume, say("A corrected limit and its date go together.").at("corrected_on")
        if volume.installed_mw == 0:
            yield volume, say("Enter a value above zero.").at("installed_mw")


def check_measures(measures: Sequence[KommodMeasure]) -> Findings:
    yield from check_generation_gtp(measures)
    for measure in measures:
        if measure.typical_cost_rub == 0:
            yield measure, say("Enter a value above zero.").at("typical_cost_rub")


def keep_confirmations(changes: Sequence[Change]) -> Iterator[Message]:
    """The date of a measure that the Council has confirmed is the Council's, whatever a file or a form says."""
    decided = dict(MeasureConfirmation.objects.values_list("measure", "decided_on"))
    for measure, _ in changes:
        if measure.pk in decided and measure.confirmed_on != decided[measure.pk]:
            measure.confirmed_on = decided[measure.pk]
            measure.save()
            yield say(
                "The Council confirmed %(measure)s on %(day)s, so that date stays.",
                measure=measure,
                day=measure.confirmed_on,
            )


def check_cost_parts(all_parts: Sequence[KommodCostParts]) -> Findings:
    measures = set(KommodMeasure.objects.values_list("gtp", "code"))
    for parts in all_parts:
        if (parts.gtp_id, parts.code) not in measures:
            yield parts, say("%(gtp)s has no measure %(code)s.", gtp=parts.gtp_id, code=parts.code).at("code")
        if parts.equipment_share + parts.works_share + parts.other_share != 1:
            yield parts, say("The three shares must add up to 1.").at("other_share")
        if parts.rub_per_unit * parts.size + parts.fixed_rub < 1:
            yield parts, say("These parts give no cost.").at("size")
        if parts.transport not in (None, USUAL_TRANSPORT, DEARER_TRANSPORT):
            yield parts, say("The transport factor is 1.03 or 1.06.").at("transport")
        for name in ("temperature", "seismic", "equipment_index", "works_index", "other_index"):
            if getattr(parts, name) == 0:
                yield parts, say("Enter a value above zero.").at(name)


def check_exit_sums(sums: Sequence[ExitSum]) -> Findings:
    yield from check_has_supply(sums)
    supplies = terms_by_supply()
    withdrawn_in = defaultdict(list)
    for stored in ExitSum.objects.filter(kind=ExitSum.Kind.WITHDRAWAL):
        withdrawn_in[stored.supply_key].append((stored.pk, stored.period))
    for each in sums:
        terms = supplies[each.gtp_id, each.mechanism]
        if not terms:
            continue
        supply = next((term for term in terms if each.period <= term.ends), terms[-1])
        if not supply.covers(each.period):
            problem = say("The supply runs from %(starts)s to %(ends)s.", starts=supply.starts, ends=supply.ends)
            yield each, problem.at("period")
        withdrawals = [(pk, period) for pk, period in withdrawn_in[each.supply_key] if period >= supply.starts]
        if earlier := [period for pk, period in withdrawals if pk != each.pk and period < each.period]:
            yield each, say("The seller withdrew from this supply in %(period)s.", period=min(earlier)).at("period")
        elif each.kind == ExitSum.Kind.WITHDRAWAL and (later := _later_sum(each, supply)):
            yield each, say("A withdrawal ends the supply, but %(sum)s comes after it.", sum=later).at("period")


def _later_sum(withdrawal: ExitSum, term: Supply) -> ExitSum | None:
    sums = ExitSum.objects.filter(gtp=withdrawal.gtp_id, mechanism=withdrawal.mechanism, period__gt=withdrawal.period)
    return sums.filter(period__lte=term.ends).exclude(pk=withdrawal.pk).first()

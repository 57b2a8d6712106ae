"""What the register and the reference series must satisfy, whether loaded or typed in."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

from django.apps import apps
from django.db.models import Q

from settlement.intake.schema import Findings, is_newly_set
from settlement.market.identifiers import account_fits_bik
from settlement.market.models import Cpi, Gtp, MeteringPoint, ParameterValue, Participant, Rating, Station, Transfer
from settlement.market.succession import with_predecessors
from settlement.rules.messages import say
from settlement.rules.parameters import PARAMETERS

# An index is a percentage of the earlier level. Below this it was surely typed as a fraction or as the rise alone.
LOWEST_CREDIBLE_INDEX = Decimal(50)


def check_participants(participants: Sequence[Participant]) -> Findings:
    for participant in participants:
        for column in ("account", "correspondent_account"):
            account = getattr(participant, column)
            if account and participant.bik and not account_fits_bik(account, participant.bik):
                problem = say("The account's check digit does not agree with БИК %(bik)s.", bik=participant.bik)
                yield participant, problem.at(column)
    yield from _check_tax_numbers(participants)


def _check_tax_numbers(participants: Sequence[Participant]) -> Findings:
    """Branches share an ИНН and differ by КПП. Companies that were stored with one ИНН keep it."""
    holders = defaultdict(list)
    for code, inn, kpp in Participant.objects.exclude(inn="").values_list("code", "inn", "kpp"):
        holders[inn].append((code, kpp))
    for participant in participants:
        others = [
            code
            for code, kpp in holders[participant.inn]
            if code != participant.code and not (kpp and participant.kpp and kpp != participant.kpp)
        ]
        if others and is_newly_set(participant, "inn", "kpp"):
            problem = say("%(code)s has this ИНН. Branches may share one, if each has its own КПП.", code=others[0])
            yield participant, problem.at("inn")


def _may_hold_part_of_station(gtp: Gtp) -> bool:
    """Whether a ГТП differs from its station's own column through a change of hands, and not by a slip."""
    was_anothers = Gtp.history.filter(code=gtp.code, station=gtp.station_id).exclude(participant=gtp.participant_id)
    transfers = Transfer.objects.filter(gtp__station=gtp.station_id)
    return (
        was_anothers.exists()
        or transfers.filter(Q(gtp=gtp.code) | Q(participant=gtp.participant_id)).exists()
        or Station.objects.filter(code=gtp.station_id, participant__in=with_predecessors(gtp.participant_id)).exists()
    )


def check_gtps(gtps: Sequence[Gtp]) -> Findings:
    station_owners = dict(Station.objects.values_list("code", "participant"))
    for gtp in gtps:
        if gtp.kind == Gtp.Kind.GENERATION and gtp.installed_mw is None:
            yield gtp, say("A generation ГТП needs its installed capacity.").at("installed_mw")
        owner = station_owners[gtp.station_id] if gtp.station_id else gtp.participant_id
        if owner != gtp.participant_id and not _may_hold_part_of_station(gtp):
            yield gtp, say("Station %(code)s belongs to %(owner)s.", code=gtp.station_id, owner=owner).at("station")
        if gtp.trades_from and gtp.trades_until and gtp.trades_until < gtp.trades_from:
            yield gtp, say("The end is before the start.").at("trades_until")


def _check_first_days(records: Sequence[Transfer | Rating]) -> Findings:
    for record in records:
        if record.since.day != 1:
            problem = say("A month is not split. Enter its first day, such as %(day)s.", day=record.period.first_day)
            yield record, problem.at("since")


def check_transfers(transfers: Sequence[Transfer]) -> Findings:
    yield from _check_first_days(transfers)


def check_ratings(ratings: Sequence[Rating]) -> Findings:
    yield from _check_first_days(ratings)
    # Capacity imports this app, so its model is found by name.
    supplies = set(apps.get_model("capacity", "Supply").objects.values_list("gtp", "mechanism"))
    for rating in ratings:
        if rating.mechanism and (rating.gtp_id, rating.mechanism) not in supplies:
            yield rating, say("%(gtp)s has no supply under this mechanism.", gtp=rating.gtp_id).at("mechanism")
        if rating.mechanism and not rating.installed_mw:
            yield rating, say("Enter a value above zero.").at("installed_mw")


def check_metering_points(points: Sequence[MeteringPoint]) -> Findings:
    """What one ГТП takes across a border, its neighbour gives. So a point has each sign once among ГТП of a kind."""
    kinds = dict(Gtp.objects.values_list("code", "kind"))
    holders = defaultdict(list)
    for pk, point, gtp, sign in MeteringPoint.objects.values_list("pk", "point", "gtp", "sign"):
        holders[point, kinds[gtp], sign].append((pk, gtp))
    for each in points:
        kind = kinds[each.gtp_id]
        if kind == Gtp.Kind.IMPORT:
            yield each, say("An import ГТП has no metered hours here.").at("gtp")
        elif others := [gtp for pk, gtp in holders[each.point, kind, each.sign] if pk != each.pk]:
            problem = say(
                "The point already counts in %(gtp)s with this sign. To move it, remove that row first. "
                "A point on the border of two ГТП has opposite signs in them.",
                gtp=others[0],
            )
            yield each, problem.at("point")


def check_cpi(indices: Sequence[Cpi]) -> Findings:
    for index in indices:
        for column in ("to_previous_month", "to_previous_december"):
            value = getattr(index, column)
            if value is not None and value < LOWEST_CREDIBLE_INDEX:
                yield index, say("An index is a percentage such as 100.86, not %(value)s.", value=value).at(column)


def check_parameter_values(changes: Sequence[ParameterValue]) -> Findings:
    for change in changes:
        parameter = PARAMETERS.get(change.key)
        if parameter is None:
            yield change, say("There is no parameter %(key)s.", key=change.key).at("key")
        elif not parameter.lowest <= change.value <= parameter.highest:
            problem = say("Enter a value from %(low)s to %(high)s.", low=parameter.lowest, high=parameter.highest)
            yield change, problem.at("value")
        elif parameter.whole and change.value % 1:
            yield change, say("Enter a whole number.").at("value")

"""Who and what is on the market. A code is its record's key, and never changes."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from settlement.intake.models import Loaded
from settlement.market import identifiers
from settlement.rules.period import Period
from settlement.storage.fields import ScaledField, validate_code


class Zone(models.TextChoices):
    FIRST = "1", _("First price zone")
    SECOND = "2", _("Second price zone")
    NON_PRICE_1 = "ncz-1", _("Non-price zone 1")
    NON_PRICE_2 = "ncz-2", _("Non-price zone 2")
    NON_PRICE_3 = "ncz-3", _("Non-price zone 3")
    NON_PRICE_4 = "ncz-4", _("Non-price zone 4")
    NON_PRICE_5 = "ncz-5", _("Non-price zone 5")


PRICE_ZONES = (Zone.FIRST, Zone.SECOND)


class Participant(Loaded):
    code = models.CharField(_("code"), max_length=8, primary_key=True, validators=[validate_code])
    name = models.CharField(_("name"), max_length=300)
    grid_company = models.BooleanField(_("the grid company (ФСК)"), default=False)
    inn = models.CharField("ИНН", max_length=12, blank=True, validators=[identifiers.validate_inn])
    kpp = models.CharField("КПП", max_length=9, blank=True, validators=[identifiers.validate_kpp])
    ogrn = models.CharField("ОГРН", max_length=15, blank=True, validators=[identifiers.validate_ogrn])
    okpo = models.CharField("ОКПО", max_length=10, blank=True, validators=[identifiers.validate_okpo])
    address = models.CharField(_("registered address"), max_length=500, blank=True)
    phone = models.CharField(_("telephone"), max_length=50, blank=True)
    email = models.EmailField(_("e-mail"), blank=True)
    bank = models.CharField(_("bank"), max_length=300, blank=True)
    bik = models.CharField("БИК", max_length=9, blank=True, validators=[identifiers.validate_bik])
    account = models.CharField(_("account"), max_length=20, blank=True, validators=[identifiers.validate_account])
    correspondent_account = models.CharField(
        _("correspondent account"), max_length=20, blank=True, validators=[identifiers.validate_account]
    )
    bank_city = models.CharField(_("bank's city"), max_length=100, blank=True)
    edo_id = models.CharField(_("ЭДО id"), max_length=46, blank=True, validators=[identifiers.validate_edo_id])
    signer_name = models.CharField(_("signer's full name"), max_length=200, blank=True)
    signer_position = models.CharField(_("signer's position"), max_length=200, blank=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["code"]
        verbose_name = _("participant")
        verbose_name_plural = _("participants")
        constraints = [models.CheckConstraint(condition=~Q(name=""), name="participant_has_a_name")]

    def __str__(self) -> str:
        return f"{self.code} {self.name}"


class Station(Loaded):
    class Type(models.TextChoices):
        THERMAL = "thermal", _("thermal")
        HYDRO = "hydro", _("hydro")
        NUCLEAR = "nuclear", _("nuclear")
        RENEWABLE = "renewable", _("renewable")

    code = models.CharField(_("code"), max_length=8, primary_key=True, validators=[validate_code])
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="stations", verbose_name=_("participant"))
    name = models.CharField(_("name"), max_length=300)
    type = models.CharField(_("type"), max_length=10, choices=Type)
    zone = models.CharField(_("zone"), max_length=6, choices=Zone)
    history = HistoricalRecords()

    class Meta:
        ordering = ["code"]
        verbose_name = _("station")
        verbose_name_plural = _("stations")
        constraints = [models.CheckConstraint(condition=Q(zone__in=Zone.values), name="station_in_a_known_zone")]

    def __str__(self) -> str:
        return f"{self.code} {self.name}"


class Gtp(Loaded):
    """A group of delivery points (ГТП). Its owner and MW have dates: read them through `ownership` and `ratings`."""

    class Kind(models.TextChoices):
        GENERATION = "generation", _("generation")
        CONSUMPTION = "consumption", _("consumption")
        EXPORT = "export", _("export")
        IMPORT = "import", _("import")

    BUYING_KINDS = (Kind.CONSUMPTION, Kind.EXPORT)

    code = models.CharField(_("code"), max_length=8, primary_key=True, validators=[validate_code])
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="gtps", verbose_name=_("participant"))
    kind = models.CharField(_("kind"), max_length=11, choices=Kind)
    zone = models.CharField(_("zone"), max_length=6, choices=Zone)
    region = models.CharField(_("region"), max_length=3, validators=[identifiers.validate_region])
    station = models.ForeignKey(
        Station, models.PROTECT, null=True, blank=True, related_name="gtps", verbose_name=_("station")
    )
    installed_mw = ScaledField(_("installed capacity, MW"), places=6, null=True, blank=True)
    free_flow_zone = models.CharField(_("free-flow zone"), max_length=20, blank=True)
    guaranteeing_supplier = models.BooleanField(_("of a guaranteeing supplier"), default=False)
    trades_from = models.DateField(_("trades from"), null=True, blank=True)
    trades_until = models.DateField(_("trades until"), null=True, blank=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["code"]
        verbose_name = _("ГТП")
        verbose_name_plural = _("ГТП")
        constraints = [
            models.CheckConstraint(condition=Q(zone__in=Zone.values), name="gtp_in_a_known_zone"),
            models.CheckConstraint(
                condition=Q(installed_mw__gte=0) | Q(installed_mw=None), name="gtp_capacity_not_negative"
            ),
        ]

    def __str__(self) -> str:
        return self.code

    def trades_in(self, period: Period) -> bool:
        """On any day of the month."""
        started = self.trades_from is None or self.trades_from <= period.last_day
        return started and (self.trades_until is None or self.trades_until >= period.first_day)

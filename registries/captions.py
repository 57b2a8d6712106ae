from registries.sheets import in_russian
from settlement.rules.period import Period
from settlement.rules.trace import Mark
from settlement.runs.models import Run

MARKS_IN_RUSSIAN = {
    Mark.STATED: "по тексту",
    Mark.IMPLIED: "следует из текста",
    Mark.ASSUMED: "допущение",
    Mark.NOT_BUILT: "загружено, не рассчитано",
}
MARKS_NOTE = (
    "«По тексту» — правило прямо изложено в регламенте; "
    "«следует из текста» — текст допускает одно прочтение; "
    "«допущение» — формула принята по допущению и может отличаться от регламента."
)


def version_caption(version: int) -> str:
    """For a paper that is issued again with no reason given. Printed, it has no file name to tell its version."""
    return f"Версия {version}" + (f", заменяет версию {version - 1}" if version > 1 else "")


def version_captions(recipient: str, period: Period, version: int, reason: str) -> list[str]:
    """The lines under the title of a period's document."""
    captions = [f"Получатель: {recipient}", f"за расчетный период {in_russian(period)}"]
    return [*captions, f"Версия {version}. Причина: {reason}"] if version > 1 else captions


def run_captions(run: Run, recipient: str, name: str) -> list[str]:
    return version_captions(f"{name} ({recipient})", run.period, run.version, run.reason)

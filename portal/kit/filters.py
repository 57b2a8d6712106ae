from django_filters import Filter

from portal.kit.forms import DateField
from settlement.storage.fields import PeriodFormField


class PeriodFilter(Filter):
    field_class = PeriodFormField


class DateFilter(Filter):
    field_class = DateField

from django.utils.translation import gettext_lazy as _

from portal.contracts import editing, energy, finding, papers, reading
from portal.kit.navigation import CONTRACTS
from portal.kit.routes import MenuEntry, Route

_CONTRACT = "contracts/<slug:kind>/<id:pk>/"

ROUTES = [
    Route("contracts/", finding.AllContracts, "list"),
    Route("contracts/renew/", editing.RenewSupplies, "renew"),
    Route("contracts/end/", editing.EndSupplies, "end"),
    Route("contracts/change/", editing.ChangeSupplies, "change"),
    Route("contracts/correct/", editing.CorrectContracts, "correct"),
    Route("contracts/energy/", energy.EnterEnergyContract, "energy"),
    Route("contracts/register/", papers.IssueContractsRegister, "register"),
    Route("contracts/supplies/new/", editing.AddSupply, "add"),
    Route("contracts/supplies/<slug:gtp>/<slug:mechanism>/", reading.SupplyPage, "supply"),
    Route("contracts/scans/<id:pk>/", papers.ScanFile, "scan"),
    Route("contracts/scans/<id:pk>/remove/", papers.RemoveScan, "remove_scan"),
    Route(_CONTRACT, reading.ContractPage, "contract"),
    Route(f"{_CONTRACT}extract/", papers.SignedExtract, "extract"),
    Route(f"{_CONTRACT}scans/", papers.AttachScan, "attach"),
]
MENU = [MenuEntry(CONTRACTS, _("All contracts"), "contracts:list", 200)]

from django.utils.translation import gettext_lazy as _

from portal.kit.navigation import CLEARING
from portal.kit.routes import MenuEntry, Route
from portal.papers import acts, packs

ROUTES = [
    Route("periods/<period:period>/papers/", packs.PapersRegister, "register"),
    Route("periods/<period:period>/papers/make/", packs.MakePack, "make"),
    Route("periods/<period:period>/papers/pack/", packs.LatestPack, "pack"),
    Route("periods/<period:period>/papers/pack/zip/", packs.PackFile, "download"),
    Route("papers/settings/", packs.ChangePaperSettings, "settings"),
    Route("papers/invoices/<id:pk>/xml/", packs.InvoiceXml, "invoice_xml"),
    Route("papers/invoices/<id:pk>/pdf/", packs.InvoicePdf, "invoice_pdf"),
    Route("reconciliation-acts/", acts.SentActs, "acts"),
    Route("reconciliation-acts/send/", acts.SendAct, "send_act"),
    Route("reconciliation-acts/<id:pk>/", acts.SentActDetail, "act"),
    Route("reconciliation-acts/<id:pk>/xml/", acts.SentActXml, "act_xml"),
    Route("reconciliation-acts/<id:pk>/accept/", acts.AcceptSentAct, "accept_act"),
    Route("reconciliation-acts/<id:pk>/refuse/", acts.RefuseSentAct, "refuse_act"),
    Route("reconciliation-acts/<id:pk>/answer/", acts.AnswerSentActRefusal, "answer_refusal"),
    Route("reconciliation-acts/<id:pk>/withdraw/", acts.WithdrawSentAct, "withdraw_act"),
]
MENU = [
    MenuEntry(CLEARING, _("Papers for accounting"), "papers:register", 351),
    MenuEntry(CLEARING, _("Reconciliation acts"), "papers:acts", 353),
]
TILES = [acts.tiles]

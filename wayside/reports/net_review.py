"""The review document of a Petri net that is there to be analysed, or cannot be built."""

from synth.modelfile.petri.drafts import WrittenNet
from wayside.languages import Language, Translator
from wayside.reports.net_chapter import NetChapter
from wayside.reports.page import Gallery, render
from wayside.reports.review import Review


def net_review(written: WrittenNet, language: Language = Language.EN) -> Review:
    """It has the net and its analysis, and no equations. Nothing is written."""
    net, times, translate, gallery = (
        written.net,
        written.declared.times,
        Translator(language),
        Gallery(),
    )
    waits = {
        each.name: times[each.wait] if isinstance(each.wait, str) else each.wait
        for each in net.transitions
        if each.wait is not None
    }
    chapter = NetChapter(net, waits, gallery, translate, is_device=written.is_device)
    html = render("net.html", translate, name=net.name, chapter=chapter)
    return Review(html, gallery.pictures, chapter.findings, has_other_build=False)

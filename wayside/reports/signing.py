"""The fields of a document that people fill in and sign."""

from dataclasses import dataclass

from wayside.languages import Translator


@dataclass(frozen=True)
class Signing:
    """A field that is left empty is printed blank, to be filled in by hand."""

    customer: str = ""
    document: str = ""  # its number
    equipment: str = ""  # what was tested, with its version
    tested_by: str = ""
    approved_by: str = ""

    def fields(self, _: Translator, *, is_of_a_test: bool = True) -> list[tuple[str, str]]:
        fields = [(_("Document number"), self.document), (_("Customer"), self.customer)]
        return fields + [(_("Equipment tested, with its version"), self.equipment)] * is_of_a_test

    def signers(self, _: Translator, *, is_of_a_test: bool = True) -> list[tuple[str, str]]:
        first = _("Tested by") if is_of_a_test else _("Checked by")
        return [(first, self.tested_by), (_("Approved by"), self.approved_by)]

import html

from ._types import Report


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


class Displayed:
    """A result that prints as the command line's table and warnings, and in a notebook offers its page too."""

    report: Report
    _table: str

    def _warning_list(self) -> list[dict[str, str]]:
        return list(self.report["warnings"])

    def _note_list(self) -> list[dict[str, str]]:
        return list(getattr(self, "report", {}).get("notes", []))

    def _page_text(self) -> str:
        return getattr(self, "_page", "")

    def _warning_lines(self) -> list[str]:
        return [
            f"{label}: {printable(found['message'])} [{found['code']}]"
            for label, listed in (("warning", self._warning_list()), ("note", self._note_list()))
            for found in listed
        ]

    def __repr__(self) -> str:
        return "\n".join([self._table.rstrip("\n"), *self._warning_lines()])

    def _repr_html_(self) -> str:
        markup = f'<pre style="white-space:pre;overflow-x:auto">{html.escape(self._table)}</pre>'
        markup += "".join(
            f'<pre style="white-space:pre-wrap">{html.escape(line)}</pre>' for line in self._warning_lines()
        )
        if page := self._page_text():
            frame = f'<iframe sandbox srcdoc="{html.escape(page)}" style="width:100%;height:40em;border:0"></iframe>'
            markup += f"<details><summary>Figures</summary>{frame}</details>"
        return markup

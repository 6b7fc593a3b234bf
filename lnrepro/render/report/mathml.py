"""LaTeX as MathML, which a browser typesets with no script and no network."""

import html
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element
from markupsafe import Markup

# The LaTeX may be a user's, so nothing that links or styles gets through.
_ATTRIBUTES = {
    *("accent", "columnalign", "displaystyle", "fence", "form", "largeop", "linethickness"),
    *("mathvariant", "maxsize", "minsize", "movablelimits", "stretchy", "width"),
}


def to_mathml(latex: str) -> Markup:
    """What cannot be typeset is shown as it was written."""
    try:
        root = convert_to_element(latex)
    except Exception:  # the library's errors have no common base
        return Markup("<code>{}</code>").format(latex)
    for element in root.iter():
        element.text = element.text and html.unescape(element.text)
        element.attrib = {key: value for key, value in element.items() if key in _ATTRIBUTES}
    root.set("displaystyle", "true")
    return Markup(ElementTree.tostring(root, encoding="unicode", short_empty_elements=False))

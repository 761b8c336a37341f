"""Keeps headings, tables and figures in what JupyterLab exports as sanitised HTML.

nbconvert's own list of harmless tags has no <h1>, <p> or <thead>, and it shows
the others as text. This gives its sanitiser a longer list, with nothing on it
that can run code. `seiche lab` puts this file on Jupyter's configuration path.
"""

import functools
import importlib.util
from collections.abc import Callable

TAGS = frozenset(
    """
    a abbr acronym b bdi bdo big blockquote br caption center cite code col colgroup dd del details dfn div dl dt em
    figcaption figure font h1 h2 h3 h4 h5 h6 hr i img input ins kbd label li mark meter ol output p pre progress q rp rt
    ruby s samp section small span strike strong sub summary sup table tbody td tfoot th thead time tr tt u ul var wbr
    svg g circle ellipse line path polygon polyline rect text tspan
    """.split()
)
ATTRIBUTES = frozenset(
    """
    align alt checked class color colspan dir disabled height id lang max min open rowspan scope span start step style
    title type value width
    cx cy d fill fill-opacity font-family font-size opacity points r rx ry stroke stroke-dasharray stroke-opacity
    stroke-width text-anchor transform viewBox viewbox x x1 x2 y y1 y2
    """.split()
)
STYLES = frozenset(
    """
    align-items background background-color border border-bottom border-collapse border-left border-radius border-right
    border-top color display flex flex-wrap float font-family font-size font-style font-variant-numeric font-weight gap
    height line-height margin margin-bottom margin-left margin-right margin-top max-height max-width min-width opacity
    overflow overflow-x overflow-y padding padding-bottom padding-left padding-right padding-top text-align
    text-decoration vertical-align white-space width
    """.split()
)
SCHEMES = frozenset({"http", "https", "mailto", "data"})


def allows(tag: str, name: str, value: str) -> bool:
    """Only a picture may be given as data: a link could hold a whole page."""
    if (tag, name) == ("a", "href"):
        return not "".join(c for c in value if c > " ").lower().startswith("data:")
    return (tag, name) == ("img", "src") or name in ATTRIBUTES


@functools.cache
def sanitiser() -> Callable[[str], str]:
    """Uses the library that came with nbconvert, which was bleach before 7.18."""
    if importlib.util.find_spec("turbohtml"):
        from turbohtml.clean import OnDisallowed, Policy, Sanitizer

        policy = Policy(
            tags=TAGS,
            attributes={"*": ATTRIBUTES | {"href", "src"}},
            attribute_predicate=allows,
            css_properties=STYLES,
            url_schemes=SCHEMES,
            on_disallowed_tag=OnDisallowed.STRIP,
            remove_with_content=frozenset({"desc", "script", "style", "title"}),
        )
        return Sanitizer(policy).sanitize

    import bleach

    try:
        from bleach.css_sanitizer import CSSSanitizer
    except ImportError:  # this bleach drops every style
        return functools.partial(bleach.clean, tags=list(TAGS), attributes=allows, protocols=list(SCHEMES))
    css = CSSSanitizer(allowed_css_properties=STYLES)
    return functools.partial(bleach.clean, tags=TAGS, attributes=allows, protocols=SCHEMES, css_sanitizer=css)


def clean_html(html: object) -> str:
    return sanitiser()(html.decode() if isinstance(html, bytes) else str(html))


get_config().HTMLExporter.filters.update({"clean_html": clean_html})  # Jupyter defines get_config

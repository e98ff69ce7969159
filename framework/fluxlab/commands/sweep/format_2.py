"""Recognising the members of a sweep that release 2 has run."""

import json

from fluxlab.case.case import Case
from fluxlab.inspection.origin import digest, sources
from fluxlab.planning.identity import Identity

#: Release 2 counted these modules, which wrap a user's formulas, as part of the user's code. These
#: are their digests in that release.
WRAPPERS = {
    "fluxlab.interfaces.model": "40f7dd6f46af6b59dbc4f853",
    "fluxlab.registry.formulas": "9aa8d60b484533794481f7ea",
}


def code_digest(case: Case) -> str:
    """The digest of a case's code, as release 2 computed it."""
    code = Identity(case).code
    files = {name: WRAPPERS.get(name, text) for name, text in sources(code.modules).items()}
    return digest(json.dumps([code.digests, files]))

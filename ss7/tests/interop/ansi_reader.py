"""Prints pycrate's reading of each ANSI TCAP package that is given in hex, one to a line."""

import sys

from pycrate_asn1dir import TCAP_ANSI

PACKAGE = TCAP_ANSI.TCAPPackage.PackageType

for text in sys.argv[1:]:
    PACKAGE.from_ber(bytes.fromhex(text))
    kind, fields = PACKAGE.get_val()
    words = [kind, fields["identifier"].hex(), *fields.get("causeInformation", ())]
    for name, component in fields.get("componentPortion", []):
        ids = component.get("componentIDs", component.get("componentID"))
        words += [name, ids.hex(), *component.get("opcode", ())]
        if name == "reject":
            words.append(component["rejectProblem"])
    print(*words)

"""Prints pycrate's reading of each TCAP message that is given in hex, one to a line."""

import sys

from pycrate_asn1dir import TCAP_CAP

CONTRACTS = TCAP_CAP.CAP_gsmSSF_gsmSCF_pkgs_contracts_acs
SWITCH = CONTRACTS.GenericSSF_gsmSCF_PDUs
PLACING = CONTRACTS.GenericSCF_gsmSSF_PDUs
RESOURCE = TCAP_CAP.CAP_gsmSCF_gsmSRF_pkgs_contracts_acs.BASIC_gsmSRF_gsmSCF_PDUs

# The module lists CallGap in no PDU's invokes, so its argument is read apart.
CALL_GAP = next(
    operation["ArgumentType"]
    for operation in CONTRACTS.SsfToScfGenericReturnable.get_val().root
    if operation["operationCode"] == ("local", 41)
)

for text in sys.argv[1:]:
    for pdu in (SWITCH, PLACING, RESOURCE):
        pdu.from_ber(bytes.fromhex(text))
        components = repr(pdu.get_val()[1]["components"])
        if "'argument': ('_unk_" not in components:
            break
    first = pdu.get_val()[1]["components"][0][1][1]
    if first.get("opcode") == ("local", 41):
        content = first["argument"][1]
        CALL_GAP.from_ber(bytes([0x30, len(content)]) + content)
        components = repr({"argument": CALL_GAP.get_val()})
    print(components)

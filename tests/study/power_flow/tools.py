"""Runs the manual's code in PyPSA, pandapower and pypowsybl, and saves what each then reports.

It runs in the tools' own environment. Standard input has the code by the tool's name, as JSON.
"""

import json
import sys
import zipfile
from pathlib import Path

import pandapower
import pandas as pd
import pypowsybl
import pypsa

MRID = "6a1c0e52-31f7-4d0b-9c55-0b1f6f3a7d0"


def pypsa_mva(code):
    """Return the MVA that PyPSA allows on each branch, at two hours that are not the first."""
    pypsa.options.general.allow_network_requests = False
    n = pypsa.Network()
    n.set_snapshots(pd.date_range("2026-07-11 06:00", periods=2, freq="12h"))
    n.add("Bus", ["a", "b"])
    n.add("Line", ["Other", "North tie"], bus0="a", bus1="b", x=1, s_nom=400)
    n.add("Transformer", "Bank 1", bus0="a", bus1="b", x=1, s_nom=300)
    exec(code, {"pd": pd, "n": n})
    lines = n.get_switchable_as_dense("Line", "s_max_pu") * n.lines.s_nom
    banks = n.get_switchable_as_dense("Transformer", "s_max_pu") * n.transformers.s_nom
    return lines.join(banks).to_dict("list")


def pandapower_amps(code):
    """Return the current at which each line is fully loaded, by the results of a power flow."""
    net = pandapower.create_empty_network()
    near, far = pandapower.create_buses(net, 2, 230)
    pandapower.create_ext_grid(net, near)
    pandapower.create_load(net, far, 200)
    for index in 3, 12:
        pandapower.create_line_from_parameters(net, near, far, 10, 0.05, 0.3, 0, 5, index=index)
    exec(code, {"pd": pd, "net": net})
    pandapower.runpp(net, numba=False)
    return (net.res_line.i_ka * 1e5 / net.res_line.loading_percent).to_dict()


def pypowsybl_amps(code):
    """Return the current limits and the load of a CGMES model that has the manual's mRIDs."""
    example = pypowsybl.network.create_eurostag_tutorial_example1_network()
    example.create_operational_limits(
        element_id=["NHV2_NLOAD"] * 2,
        side=["ONE", "TWO"],
        name=["permanent_limit"] * 2,
        type=["CURRENT"] * 2,
        value=[5000.0] * 2,
        acceptable_duration=[-1] * 2,
    )
    example.save("example.zip", "CGMES", {"iidm.export.cgmes.cim-version": "100"})
    own_ids = [
        "NHV1_NHV2_1_ACLS_T_2_DEFAULT_OLS_CurrentLimit_PATL_OLV",
        "NHV1_NHV2_1_ACLS_T_2_DEFAULT_OLS_CurrentLimit_TATL_600_OLV",
        "NHV2_NLOAD_PT_T_1_DEFAULT_OLS_CurrentLimit_PATL_OLV",
        "NHV2_NLOAD_PT_T_2_DEFAULT_OLS_CurrentLimit_PATL_OLV",
    ]
    with zipfile.ZipFile("example.zip") as source, zipfile.ZipFile("model.zip", "w") as model:
        for name in source.namelist():
            text = source.read(name).decode()
            for number, own in enumerate(own_ids, 1):
                text = text.replace(own, f"{MRID}{number}")
            model.writestr(name, text)
    network = pypowsybl.network.load("model.zip")
    exec(code, {"network": network})
    limits = network.get_operational_limits().reset_index()
    return {
        "load": network.get_loads().p0.sum(),
        **{
            f"{x.element_id} {x.side} {x.acceptable_duration}": x.value for x in limits.itertuples()
        },
    }


if __name__ == "__main__":
    given = json.load(sys.stdin)
    tools = {"PyPSA": pypsa_mva, "pandapower": pandapower_amps, "pypowsybl": pypowsybl_amps}
    reports = {name: report(given[name]) for name, report in tools.items()}
    Path("reports.json").write_text(json.dumps(reports))

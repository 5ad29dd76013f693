import pandas as pd
import pytest

import epinet as ep


@pytest.mark.parametrize(
    ("name", "people", "contacts"),
    [
        ("primaryschool.csv", 242, 8317),
        ("detailed_list_of_contacts_Hospital.dat_.gz", 75, 1139),
        ("CA-GrQc.txt", 5242, 14484),
        ("facebook_combined.txt", 4039, 88234),
        ("socfb-Caltech36.mtx", 769, 16656),
        ("asnr_Network_338.graphml", 151, 1554),
        ("USAir97.net", 332, 2126),
        ("got-edges.csv", 107, 352),
    ],
)
@pytest.mark.filterwarnings("error")
def test_networks_need_no_options(data, name, people, contacts):
    network = ep.read_network(data / "networks" / name)
    assert (network.size, network.edge_count, network.directed) == (people, contacts, False)


def test_village_matrix(data):
    network = ep.read_network(data / "networks/adj_allVillageRelationships_vilno_1.csv")
    assert (network.size, network.edge_count, network.directed) == (843, 3398, False)
    assert network.notes[1:] == ("a matrix without labels", "dropped 7 self-loops")


def test_three_bare_columns_ask_which_are_people(data):
    path = data / "networks/tij_InVS13.dat"
    with pytest.raises(ValueError, match="source=1, target=2 if like 'time i j'"):
        ep.read_network(path)
    network = ep.read_network(path, source=1, target=2)
    assert (network.size, network.edge_count) == (92, 755)


def test_repeats_count_every_row(data):
    network = ep.read_network(data / "networks/primaryschool.csv", weight="repeats")
    assert network.to_scipy().sum() == 2 * 125_773


def test_french_cases_hold_their_own_total(data):
    path = data / "surveillance/sp-pos-quot-france.csv"
    cases = ep.read_series(path, value="P", where={"cl_age90": 0})
    assert (len(cases), cases.sum()) == (675, 23_942_772)
    with pytest.raises(ValueError, match="column 'cl_age90' tells them apart"):
        ep.read_series(path, value="P")
    with pytest.warns(UserWarning, match="rows with '0' in column 'cl_age90' look like the total"):
        ep.read_series(path, value="P", aggregate="sum")


def test_french_deaths_add_up_over_departments(data):
    path = data / "surveillance/donnees-hospitalieres-nouveaux-covid19-hospi.csv"
    deaths = ep.read_series(path, value="incid_dc", aggregate="sum")
    assert (len(deaths), deaths.sum()) == (733, 114_096)


def test_header_without_its_closing_quote(data):
    rt = ep.read_series(data / "surveillance/table-indicateurs-open-data-france.csv", value="R")
    assert pd.isna(rt.iloc[0])
    assert 0.3 < rt.min() < rt.max() < 4


def test_dates_as_columns(data):
    path = data / "surveillance/time_series_covid19_confirmed_global.csv"
    assert ep.read_series(path, where={"Country/Region": "Germany"})["2021-06-02"] == 3_698_004
    france = ep.read_series(path, where={"Country/Region": "France"}, aggregate="sum")
    assert france["2021-06-02"] == 5_739_995
    path = data / "surveillance/time_series_covid19_deaths_global.csv"
    deaths = ep.read_series(path, where={"Country/Region": "Germany"})
    assert deaths.index.equals(france.index)


def test_italian_date_times(data):
    path = data / "surveillance/dpc-covid19-ita-andamento-nazionale.csv"
    assert len(ep.read_series(path, value="totale_positivi")) == 1781


def test_states_and_their_flows(data):
    cities = ep.read_cities(data / "travel/geodata_USA.csv", data / "travel/mobility_USA.csv")
    assert (len(cities.names), cities.size, cities.travel.nnz) == (51, 324_697_795, 2329)
    assert "02000" in cities.names

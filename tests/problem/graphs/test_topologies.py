from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from mbamp import InputError
from mbamp.problem.graphs.catalogue import catalogue_names
from mbamp.problem.graphs.invariants import canonical, invariant_name
from mbamp.problem.graphs.symanzik import symanzik
from mbamp.problem.jobs.topology_keys import load_topology
from mbamp.support.affine import Affine

KITE = {
    "edges": [["a", "b"], ["b", "c"], ["d", "c"], ["d", "a", {"momentum": "k"}], ["b", "d"]],
    "legs": ["a", "c", "c"],
}
SUNRISE = {"edges": [[1, 2], [1, 2], [2, 1]], "legs": [1, 2]}
GRAPHS = [*catalogue_names(), KITE, SUNRISE, {"edges": [[1, 1], [1, 2], [2, 1]], "legs": []}]


@pytest.mark.parametrize("source", GRAPHS, ids=str)
def test_momentum_is_conserved_at_every_vertex(source):
    topology = load_topology(source)
    for vertex in topology.graph():
        signs = [(line.head == vertex) - (line.tail == vertex) for line in topology.lines]
        assert not np.dot(signs, [line.loops for line in topology.lines]).any()
        legs = np.dot(signs, [line.legs for line in topology.lines]) + [leg == vertex for leg in topology.legs]
        assert len(set(legs)) <= 1


@pytest.mark.parametrize("source", GRAPHS, ids=str)
def test_the_polynomials_are_the_sums_over_trees_and_two_forests(source):
    topology = load_topology(source)
    u, f = {}, {}
    for size in (len(topology.loop_names), len(topology.loop_names) + 1):
        for cut in combinations(range(len(topology.lines)), size):
            rest = topology.graph().to_undirected()
            rest.remove_edges_from([(topology.lines[j].tail, topology.lines[j].head, j) for j in cut])
            if nx.is_tree(rest):
                u[cut] = 1
            elif nx.is_forest(rest):
                side = next(nx.connected_components(rest))
                f[cut] = canonical(tuple(int(leg in side) for leg in topology.legs))
    assert symanzik(topology).u == u
    assert symanzik(topology).f == {cut: legs for cut, legs in f.items() if any(legs)}


@pytest.mark.parametrize(("name", "channels"), [("double-box", "s23"), ("triple-box", "s23"), ("cross-box", "s13 s23")])
def test_s12_runs_along_the_ladders(name, channels):
    names = [invariant_name(legs) for legs in symanzik(load_topology(name)).f.values()]
    assert sorted(name for name in names if len(name) == 3 and name != "s12") == channels.split()


def test_offsets_do_not_depend_on_the_direction_of_an_edge():
    turned = load_topology({"edges": [[3, 1, {"momentum": "k"}], [2, 1], [2, 3]], "legs": [1, 2, 3]})
    assert turned.offsets == load_topology("triangle").offsets == ((0, 0, 0), (1, 0, 0), (1, 1, 0))


def test_masses_and_powers():
    edges = [[2, 1, {"momentum": "k", "mass2": "1-0.1j", "power": -1}], [1, 2, {"power": "1+eps"}]]
    topology = load_topology({"edges": edges, "legs": [1, 2]})
    assert [(line.mass2, line.power) for line in topology.lines] == [
        (1 - 0.1j, (-1, 0)),
        (0, Affine(Fraction(1), Fraction(1))),
    ]
    assert load_topology({"name": "bubble", "masses2": np.array([1 - 0.1j, 0]), "powers": [-1, "1+eps"]}) == topology


def test_the_spelling_of_a_numbered_vertex_does_not_matter():
    edges = [["2", 1.0, {"momentum": "k"}], [1, np.int64(2)]]
    assert load_topology({"edges": edges, "legs": [1, 2]}).lines == load_topology("bubble").lines


def test_a_networkx_graph():
    graph = nx.MultiDiGraph([(2, 1, {"momentum": "k"}), (1, 2)], legs=[1, 2])
    assert load_topology(graph).lines == load_topology("bubble").lines
    assert len(load_topology({"edges": nx.cycle_graph(5), "legs": range(5)}).lines) == 5
    with pytest.raises(InputError, match="undirected"):
        load_topology(graph.to_undirected())


def test_networkx_edges_with_keys_and_tuples_for_nodes():
    graph = nx.MultiDiGraph([(2, 1, {"momentum": "k"}), (1, 2)])
    keyed = load_topology({"edges": graph.edges(keys=True, data=True), "legs": [1, 2]})
    assert keyed.lines == load_topology("bubble").lines
    ladder = load_topology({"edges": nx.grid_2d_graph(2, 3), "legs": [(0, 0), (1, 0), (1, 2), (0, 2)]})
    assert sorted(symanzik(ladder).f.values()) == sorted(symanzik(load_topology("double-box")).f.values())


def test_propagators_give_the_polynomials_of_their_graph():
    propagators = ["k**2", "(k+p1)**2", "(k+p1+p2)^2", "(l+p1+p2)**2", "(l-p4).(l-p4)", "l**2", "(l-k)**2"]
    topology = load_topology({"propagators": propagators, "loop_momenta": ["k", "l"], "legs": 4})
    assert symanzik(topology) == symanzik(load_topology("double-box"))
    bubble = load_topology({"propagators": ["k**2 - 3/10", "(p2-k)**2"], "loop_momenta": ["k"], "legs": 2})
    assert (bubble.offsets, bubble.lines[0].mass2) == (((0, 0), (1, 0)), 0.3)


def bubble(**attributes):
    return {"edges": [[1, 2, attributes], [2, 1, {"momentum": "k"}]], "legs": [1, 2]}


def propagators(*texts, loops=("k",)):
    return {"propagators": texts, "loop_momenta": loops, "legs": 2}


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("hexagn", "did you mean 'hexagon'"),
        ("../pyproject", "unknown topology"),
        ({"edges": [[1, 2]], "legs": []}, "no loop"),
        ({"edges": [[1, 1], [2, 2]], "legs": []}, "not connected"),
        ({"edges": [[1, 1], [1, 2]], "legs": []}, "edge 2.*not part of a loop"),
        ({"edges": [[1, 1]], "legs": [3]}, "leg 1 enters at vertex 3"),
        ({"edges": [[1, 1]]}, "`legs` is missing"),
        ({"edges": [[1, 1]], "leg": []}, "did you mean 'legs'"),
        ({"edges": [[1, 1]] * 17, "legs": []}, "lines is 17"),
        ({"edges": [[1, 1]] * 5, "legs": []}, "loops is 5"),
        ({"name": "box", "masses2": [1, 1]}, "2 entries for 4 lines"),
        ({"name": "box", "legs": [1, 2, 4, 3]}, "does not go with"),
        (bubble(mass=1), "edge 1.*did you mean 'mass2'"),
        (bubble(mass2="1+0.1j"), "positive imaginary"),
        (bubble(mass2=1) | {"masses2": [1, 2]}, "already"),
        (bubble(power=1000), "limit"),
        (bubble(momentum="l"), "not independent"),
        (bubble(momentum="k"), "same name"),
        (bubble(momentum="p1"), "cannot name"),
        (bubble(momentum="k;.end"), "cannot name"),
        (propagators("k**2 - m**2"), "number for the mass"),
        (propagators("1 - k**2"), "not of the form"),
        (propagators("(k+p3)**2"), "unknown momentum 'p3'"),
        (propagators("(2*k)**2"), "±1"),
        (propagators("(k+l)**2", loops=("k", "l")), "independently"),
    ],
)
def test_wrong_topologies_are_refused_with_the_cause(source, cause):
    with pytest.raises(InputError, match=cause):
        load_topology(source)

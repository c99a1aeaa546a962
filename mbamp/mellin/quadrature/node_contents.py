"""Which variants and jets each node of a plan carries.

Variants that have the same increments on all factors below a node form one *class* there, and share the node's work.
A *component* of the node is its tensor for one class and one jet.
"""

from dataclasses import dataclass

import numpy as np

from mbamp.mellin.quadrature.contraction import ContractionProgram
from mbamp.mellin.quadrature.integrand import GammaProduct
from mbamp.mellin.quadrature.plan import Plan
from mbamp.support.arrays import Flags, Ints


@dataclass(frozen=True, eq=False)
class NodeComponents:
    classes: Ints
    """The class of each variant."""
    representatives: Ints
    """One variant of each class."""
    numbers: Ints
    """(classes, jets): the number of the component, or −1 where it is zero or not needed."""
    classes_and_jets: tuple[Ints, Ints]
    """The reverse of `numbers`: the class of each component, and its jet."""


def make_program(
    integrand: GammaProduct, plan: Plan, leaf_of_factor: Ints
) -> tuple[ContractionProgram, list[NodeComponents]]:
    """The program for the kernels, and the components of each node."""
    steps = plan.children[plan.leaves :]
    factors_below = [leaf_of_factor == leaf for leaf in range(plan.leaves)]
    for first, second in steps:
        factors_below.append(factors_below[first] | factors_below[second])
    nodes = [_components(integrand, factors) for factors in factors_below]
    triples = [
        _triples(integrand.jets.products, nodes[first], nodes[second], nodes[node])
        for node, (first, second) in enumerate(steps, start=plan.leaves)
    ]
    program = ContractionProgram(
        children=plan.children,
        ends=np.cumsum(plan.kinds, axis=1),
        maps=plan.maps,
        components=np.array([node.numbers.max() + 1 for node in nodes]),
        triple_starts=np.cumsum([0] * (plan.leaves + 1) + [len(rows) for rows in triples]),
        triples=np.concatenate([np.zeros((0, 3), np.int64), *triples]),
    )
    return program, nodes


def _components(integrand: GammaProduct, factors: Flags) -> NodeComponents:
    """The components of the product of the given factors."""
    increments, jets = integrand.increments[:, factors], integrand.jets
    class_of_row: dict[bytes, int] = {}
    classes = np.array([class_of_row.setdefault(row.tobytes(), len(class_of_row)) for row in increments])
    representatives = np.empty(len(class_of_row), np.int64)
    representatives[classes] = np.arange(len(classes))
    # A class needs a jet if one of its variants does, unless the jet holds an infinitesimal that the factors lack.
    jet_counts = np.zeros(len(representatives), np.int64)
    np.maximum.at(jet_counts, classes, integrand.jet_counts)
    is_absent = ~integrand.jet_forms[factors].any(axis=0)
    vanishes = jets.indices[:, is_absent].any(axis=1)
    own_class, own_jet = np.nonzero(~vanishes & (np.arange(len(jets)) < jet_counts[:, None]))
    # In this order, the partners that a component needs mostly form one run, and so one matrix product.
    total_increments = increments[representatives].sum(axis=1)
    order = np.lexsort((total_increments[own_class], jets.degrees[own_jet]))
    classes_and_jets = own_class[order], own_jet[order]
    numbers = np.full((len(representatives), len(jets)), -1)
    numbers[classes_and_jets] = np.arange(len(order))
    return NodeComponents(classes, representatives, numbers, classes_and_jets)


def _triples(jet_products: Ints, first: NodeComponents, second: NodeComponents, result: NodeComponents) -> Ints:
    """Sorted rows (a, b, c), each of which says: add component a of `first` times b of `second` to c of `result`."""
    columns = []
    for node, jets in zip((first, second, result), jet_products.T, strict=True):
        classes = node.classes[result.representatives]
        columns.append(node.numbers[classes][:, jets].ravel())
    triples = np.stack(columns, axis=1)
    triples = triples[(triples >= 0).all(axis=1)]
    return triples[np.lexsort((triples[:, 1], triples[:, 0]))]

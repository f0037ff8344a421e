"""The shop graph: the tree of route prefixes, joined to the machines that can do each step.

Nodes are `ROOT`, `("prefix", n)` and `("machine", id)`. A part sits on the prefix that it has begun, and can serve
the products that end at or below it. A prefix's edges to machines are the paper's Ms.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import networkx as nx

from flexshop.shop.problem import Problem

Node = tuple[str, int | str]
ROOT: Node = ("prefix", 0)


def shop_graph(problem: Problem) -> Any:
    """The shop's `networkx.DiGraph`. It is frozen, and shared by all problems of one shop.

    A prefix has its last `operation`, the `products` that end there, and `next`, its children by operation.
    An edge to a machine has the `time` per piece.
    """
    return _build(
        tuple((operation.id, tuple(operation.machines.items())) for operation in problem.operations),
        tuple((product.id, product.route) for product in problem.products),
    )


@lru_cache(maxsize=4)
def _build(
    operations: tuple[tuple[str, tuple[tuple[str, float], ...]], ...], products: tuple[tuple[str, tuple[str, ...]], ...]
) -> Any:
    times = dict(operations)
    prefixes: dict[Node, dict[str, Any]] = {ROOT: {"operation": None, "products": [], "next": {}}}
    edges: list[tuple[Node, Node, dict[str, float]]] = []
    for product, route in products:
        node = ROOT
        for operation in route:
            children = prefixes[node]["next"]
            if operation not in children:
                child = children[operation] = ("prefix", len(prefixes))
                prefixes[child] = {"operation": operation, "products": [], "next": {}}
                edges.append((node, child, {}))
                edges += [(child, ("machine", machine), {"time": time}) for machine, time in times[operation]]
            node = children[operation]
        prefixes[node]["products"].append(product)
    graph = nx.DiGraph()
    graph.add_nodes_from(prefixes.items())
    graph.add_edges_from(edges)
    return nx.freeze(graph)


def path_of(graph: Any, operations: Iterable[str]) -> list[Node]:
    """The prefixes that these operations lead through, from the root."""
    nodes, path = graph.nodes, [ROOT]
    for operation in operations:
        path.append(nodes[path[-1]]["next"][operation])
    return path


def machines_of(graph: Any, prefix: Node) -> dict[str, float]:
    """Ms: the machines that can do a prefix's last step, each with its time per piece."""
    return {name: edge["time"] for (sort, name), edge in graph.adj[prefix].items() if sort == "machine"}

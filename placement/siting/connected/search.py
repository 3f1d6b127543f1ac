"""The default: the paper's best start, then its annealing."""

from placement.siting.connected import paper, paper_search
from placement.siting.connected.network import Network
from scenarios.arrays import Ints


def shrunk(network: Network, count: int, seed: int) -> Ints:
    return paper.improved_greedy(network, paper.importance(network), count, 5)


def shortened(network: Network, sites: Ints, count: int, seed: int) -> Ints:
    return paper_search.annealing(network, sites, seed)

"""The routes beside the series: full steady states, spanning trees and tableau sums."""

package concentrators

import (
	"math"
	"slices"
)

type item struct {
	index                 int
	profit, weight, ratio float64
	trying, packed        bool
}

// knapsack solves 0–1 knapsack problems by branch and bound, and keeps its memory.
type knapsack struct {
	items []item
	best  float64 // the profit of those packed
	steps int
}

// mostKnapsackSteps ends a hard search, which then gives the fractional bound.
const mostKnapsackSteps = 3000

func (k *knapsack) reset() { k.items = k.items[:0] }

// add offers an item whose profit is above 0.
func (k *knapsack) add(index int, profit, weight float64) {
	k.items = append(k.items, item{index: index, profit: profit, weight: weight, ratio: profit / weight, packed: true})
}

// solve marks the items to pack, and returns a profit that no packing beats.
func (k *knapsack) solve(room float64) float64 {
	var profit, weight float64
	alike := true
	for i := range k.items {
		profit, weight = profit+k.items[i].profit, weight+k.items[i].weight
		alike = alike && k.items[i].weight == k.items[0].weight
	}
	if weight <= room || len(k.items) == 0 {
		k.best = profit
		return profit
	}
	if alike && weight > 0 {
		room = min(room, math.Floor(room/k.items[0].weight)*k.items[0].weight*slack)
	}
	slices.SortFunc(k.items, func(a, b item) int {
		if a.ratio > b.ratio || a.ratio == b.ratio && a.index < b.index {
			return -1
		}
		return 1
	})
	k.best, k.steps = -1, 0
	k.search(0, room, 0)
	if k.steps >= mostKnapsackSteps {
		return max(k.best, k.fractional(0, room))
	}
	return k.best * (1 + knapsackTolerance)
}

// knapsackTolerance is the gain too small to search for. It covers the slack.
const knapsackTolerance = 1e-9

func (k *knapsack) search(at int, room, profit float64) {
	for ; at < len(k.items); at++ {
		k.steps++
		if k.best >= 0 && (k.steps >= mostKnapsackSteps || profit+k.fractional(at, room) <= k.best*(1+knapsackTolerance)) {
			return
		}
		if next := &k.items[at]; next.weight <= room {
			next.trying = true
			k.search(at+1, room-next.weight, profit+next.profit)
			next.trying = false
		}
	}
	if profit > k.best {
		k.best = profit
		for i := range k.items {
			k.items[i].packed = k.items[i].trying
		}
	}
}

func (k *knapsack) fractional(at int, room float64) (profit float64) {
	for ; at < len(k.items); at++ {
		next := &k.items[at]
		if next.weight > room {
			return profit + max(0, room)*next.ratio
		}
		profit, room = profit+next.profit, room-next.weight
	}
	return profit
}

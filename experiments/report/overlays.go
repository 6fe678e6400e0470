package report

import (
	"strings"

	"github.com/busyhour/busyhour/experiments/result"
)

// drawnOverlay is an overlay by index, for the page's script.
type drawnOverlay struct {
	Scope      string         `json:"scope"`
	Title      string         `json:"title"`
	Cut        []int          `json:"cut,omitempty"`
	Rerouted   []int          `json:"rerouted,omitempty"`
	Upgraded   []int          `json:"upgraded,omitempty"`
	Overloaded []int          `json:"overloaded,omitempty"`
	Marked     []int          `json:"marked,omitempty"`
	Captions   map[int]string `json:"captions,omitempty"`
	NodesDown  []int          `json:"down,omitempty"`
	Lost       [][2]int       `json:"lost,omitempty"`
	LostInAll  int            `json:"lostInAll,omitempty"`
	Walk       []int          `json:"walk,omitempty"`
}

const mostOverlays, mostLost = 1000, 60

// opening returns the number, from 1, of the overlay that is the point of its
// report, or 0: one about the whole network, a loop or ring, or a lone failure, unless
// that would hide loads only to show what is down.
func opening(overlays []drawnOverlay, shaded bool) int {
	for i, o := range overlays {
		kind, _, part := strings.Cut(o.Scope, ":")
		telling := !shaded || len(o.Rerouted)+len(o.Lost)+len(o.Overloaded) > 0
		if !part || i == 0 && kind != "demand" && (o.Walk != nil || len(overlays) == 1 && telling) {
			return i + 1
		}
	}
	return 0
}

func indexOverlays(overlays []result.Overlay, nodes, linkIndex map[string]int, where gazetteer) (drawn []drawnOverlay) {
	indexes := func(ids []string, index map[string]int) (found []int) {
		for _, id := range ids {
			if at, ok := index[id]; ok {
				found = append(found, at)
			}
		}
		return found
	}
	for _, o := range overlays[:min(len(overlays), mostOverlays)] {
		d := drawnOverlay{
			Scope: o.Scope, Title: o.Title, Cut: indexes(o.Cut, linkIndex), Rerouted: indexes(o.Rerouted, linkIndex), Upgraded: indexes(o.Upgraded, linkIndex),
			Marked: indexes(o.Marked, linkIndex), NodesDown: indexes(o.NodesDown, nodes), Walk: indexes(o.Walk, nodes), LostInAll: max(o.LostInAll, len(o.Lost)),
			Overloaded: indexes(o.Overloaded, linkIndex), Captions: map[int]string{},
		}
		if ends := where.ends(o.Scope); ends != "" && o.Walk == nil {
			d.Title += " (" + ends + ")"
		}
		for id, caption := range o.Captions {
			if at, ok := linkIndex[id]; ok {
				d.Captions[at] = caption
			}
		}
		for _, ends := range o.Lost[:min(len(o.Lost), mostLost)] {
			if pair := indexes(ends[:], nodes); len(pair) == 2 {
				d.Lost = append(d.Lost, [2]int(pair))
			}
		}
		drawn = append(drawn, d)
	}
	return drawn
}

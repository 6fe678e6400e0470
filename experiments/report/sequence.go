package report

import (
	"fmt"
	"slices"

	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
)

// drawnSequence is a message sequence chart: a lane for each party, with time
// running down.
type drawnSequence struct {
	Title, Note   string
	Width, Height float64
	Lanes         []lane
	Steps         []step
}

type lane struct {
	Name string
	X    float64
}

type step struct {
	Time, Text, Anchor string
	Y, From, To, TextX float64
	Arrow              bool
	// Global marks an event that happens to no one party.
	Global bool
}

const mostLanes, mostSteps = 12, 60

func newSequence(source *result.Sequence) *drawnSequence {
	const left, top, pitch = 130.0, 56.0, 26.0
	var parties []string
	var shown []result.Message
	for _, message := range source.Messages[:min(len(source.Messages), mostSteps)] {
		more := parties
		for _, party := range []string{message.From, message.To} {
			if party != "" && !slices.Contains(more, party) {
				more = append(more, party)
			}
		}
		if len(more) > mostLanes {
			break
		}
		parties, shown = more, append(shown, message)
	}
	s := &drawnSequence{Title: source.Title, Width: mapWidth, Height: top + pitch*float64(len(shown))}
	if len(shown) < len(source.Messages) {
		s.Note = fmt.Sprintf("The first %d of %s.", len(shown), text.Count(len(source.Messages), "event"))
	}
	gap := (mapWidth - left - 60) / float64(max(len(parties)-1, 1))
	laneX := func(party string) float64 { return tenth(left + gap*float64(max(0, slices.Index(parties, party)))) }
	for _, party := range parties {
		s.Lanes = append(s.Lanes, lane{shorten(party, min(int(gap/7.5), 16)), laneX(party)})
	}
	unit, size := "s", 1.0
	if len(shown) > 0 && shown[len(shown)-1].Seconds < 1 {
		unit, size = text.TimeUnit(shown[len(shown)-1].Seconds)
	}
	for i, message := range shown {
		drawn := step{
			Time: text.Fixed(message.Seconds/size, 3) + " " + unit, Text: shorten(message.Text, 70), Y: top + pitch*float64(i),
			From: laneX(message.From), To: laneX(message.To), Arrow: message.To != "" && message.To != message.From,
		}
		ends := []float64{drawn.From}
		if drawn.Arrow {
			ends = append(ends, drawn.To)
		}
		drawn.Anchor, drawn.TextX = "start", slices.Min(ends)+8
		if drawn.TextX+7.2*float64(len([]rune(drawn.Text))) > mapWidth {
			drawn.Anchor, drawn.TextX = "end", slices.Max(ends)-8
		}
		if message.From == "" && message.To == "" {
			drawn.Global, drawn.From, drawn.To = true, left-30, mapWidth-10
			drawn.Anchor, drawn.TextX = "middle", (drawn.From+drawn.To)/2
		}
		s.Steps = append(s.Steps, drawn)
	}
	return s
}

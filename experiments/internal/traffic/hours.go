package traffic

import (
	"fmt"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/text"
)

// fullerHour gives a sentence on the hour that fills a link most, if that is
// clearly worse than the hour with most traffic.
func fullerHour(network *designs.Network, busiest string) string {
	const clearly = 1.1
	router, err := routing.New(network)
	if err != nil { // the model will say why
		return ""
	}
	intact, values := router.Intact(), make([]float64, len(network.Demands))
	var own, most float64
	var worstHour, worstLink string
	for _, hour := range network.Hours() {
		for i := range values {
			values[i] = 0
			if demand := &network.Demands[i]; demand.OfferedIn(hour) {
				values[i] = demand.Value
			}
		}
		for pool, load := range intact.Loads(values) {
			link := &network.Links[pool/2]
			if link.TotalCapacity() == 0 {
				continue
			}
			full := load / link.TotalCapacity()
			if hour == busiest {
				own = max(own, full)
			} else if full > most {
				most, worstHour, worstLink = full, hour, link.ID
			}
		}
	}
	if most > clearly*own || most >= 1 && own < 1 {
		return fmt.Sprintf(" Hour %s may fare worse: it fills link %s to %s, against at most %s here.", worstHour, worstLink, text.Percent(most), text.Percent(own))
	}
	return ""
}

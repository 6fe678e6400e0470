package designs

import (
	"slices"
	"strings"

	"github.com/busyhour/busyhour/internal/text"
)

// PNNI is the pnni block of a network file: the calls' classes and bandwidths,
// and what the links advertise.
type PNNI struct {
	// Bandwidths is "fixed" (the default), or "exponential" about each demand's size.
	Bandwidths string `json:"bandwidths,omitempty"`
	// MaxBandwidth cuts off exponential bandwidths; 0 is no limit.
	MaxBandwidth float64 `json:"max-bandwidth,omitempty" unit:"rate"`
	// QoSMargin, if set, fills in the CLR and CDV that links leave out, and the
	// CTD that classes leave out, so that a route fails when it is longer than
	// the mean route by more than this fraction.
	QoSMargin *float64 `json:"qos-margin,omitempty"`
	// Weight is the administrative weight of links that give none; 0 is 5040. If
	// this or any link's is set, weights choose every route, the first included.
	Weight float64 `json:"weight,omitempty"`
	// Classes replace CBR, VBR and UBR.
	Classes []ServiceClass `json:"classes,omitempty"`
	Links   []LinkMetrics  `json:"links,omitempty"`
	Line    int            `json:"-"`
}

// ServiceClass is a kind of call, with the most that it tolerates from end to
// end: cell loss ratio, cell transfer delay and cell delay variation. A limit
// of 0 is none.
type ServiceClass struct {
	ID string `json:"id"`
	// Share weighs the class against the others, for demands that name none. The default is 1.
	Share *float64 `json:"share,omitempty"`
	CLR   float64  `json:"clr,omitempty"`
	CTD   Period   `json:"ctd,omitempty"`
	CDV   Period   `json:"cdv,omitempty"`
	Line  int      `json:"-"`
}

// LinkMetrics is what a link advertises to one class or, with no Class, to all.
// A later entry overrides the figures that it repeats.
type LinkMetrics struct {
	ID    string `json:"id"`
	Class string `json:"class,omitempty"`
	// Weight is the administrative weight, the same for all classes.
	Weight *float64 `json:"weight,omitempty"`
	CLR    *float64 `json:"clr,omitempty"`
	// CTD defaults to the propagation delay.
	CTD  *Period `json:"ctd,omitempty"`
	CDV  *Period `json:"cdv,omitempty"`
	Line int     `json:"-"`
}

// ServiceClasses returns the block's classes or, if it is nil or has none, CBR,
// VBR and UBR with the tolerances of Izmailov, Iwata and Sengupta (2000).
func (p *PNNI) ServiceClasses() []ServiceClass {
	if p != nil && len(p.Classes) > 0 {
		return p.Classes
	}
	return []ServiceClass{{ID: "CBR", CLR: 1e-8, CDV: 350e-6}, {ID: "VBR", CLR: 1e-5, CDV: 1.5e-3}, {ID: "UBR", CLR: 1e-5, CDV: 3e-3}}
}

// ClassIndex returns the place in ServiceClasses of a name in any case, or -1.
func (p *PNNI) ClassIndex(name string) int {
	return slices.IndexFunc(p.ServiceClasses(), func(c ServiceClass) bool { return strings.EqualFold(c.ID, name) })
}

func validatePNNI(v *validation) {
	block := v.PNNI
	if block == nil {
		return
	}
	v.about("pnni", "", block.Line)
	if !slices.Contains([]string{"", "fixed", "exponential"}, block.Bandwidths) {
		v.failf("bandwidths is %q, not fixed or exponential", block.Bandwidths)
	}
	v.amount("max-bandwidth", block.MaxBandwidth)
	v.amount("weight", block.Weight)
	if block.QoSMargin != nil {
		v.amount("qos-margin", *block.QoSMargin)
	}
	var names []string
	shared := false
	for i, class := range block.ServiceClasses() {
		if v.define("class", class.ID, class.Line); block.ClassIndex(class.ID) != i {
			v.failf("the id differs from another only in case")
		}
		v.qos(&class.CLR, &class.CTD, &class.CDV)
		if class.Share != nil {
			v.amount("share", *class.Share)
		}
		names, shared = append(names, class.ID), shared || class.Share == nil || *class.Share > 0
	}
	if !shared {
		v.failf("no class has a share above 0")
	}
	for _, link := range block.Links {
		v.about("pnni link", link.ID, link.Line)
		v.knownLink(link.ID)
		v.qos(link.CLR, link.CTD, link.CDV)
		if link.Class != "" && block.ClassIndex(link.Class) < 0 {
			v.failf("unknown class %q%s", link.Class, text.Suggest(link.Class, names))
		}
		if link.Weight != nil && (link.Class != "" || !(*link.Weight > 0 && *link.Weight <= largest)) {
			v.failf("a weight must be above 0, and in an entry with no class")
		}
	}
}

func (v *validation) qos(clr *float64, ctd, cdv *Period) {
	if clr != nil && !(*clr >= 0 && *clr <= 1) {
		v.failf("clr must be a fraction from 0 to 1, not %v", *clr)
	}
	if ctd != nil {
		v.amount("ctd", float64(*ctd))
	}
	if cdv != nil {
		v.amount("cdv", float64(*cdv))
	}
}

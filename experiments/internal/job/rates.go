package job

import (
	"cmp"
	"maps"
	"slices"
	"strconv"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
)

// Megabit is the unit, in bits per second, in which rates are checked before
// the network's own is known.
const Megabit = 1e6

// InUnit returns settings in which every rate, such as 64k, is a plain number
// in a unit of the given bits per second.
func (c Command) InUnit(settings Settings, bitsPerUnit float64) (Settings, error) {
	plain := maps.Clone(settings)
	for _, p := range c.Parameters() {
		if p.Unit != params.Rate || settings[p.Name] == nil {
			continue
		}
		plain[p.Name] = nil
		for _, given := range params.Items(p.List, settings[p.Name]) {
			rate, err := text.Rate(given, bitsPerUnit)
			if err != nil {
				return nil, params.Errorf(p.Name, "%v", err)
			}
			plain[p.Name] = append(plain[p.Name], strconv.FormatFloat(rate, 'f', -1, 64))
		}
	}
	return plain, nil
}

// adoptUnit restates the rates among the settings in the network's unit. A
// designer or model must therefore be chosen after the network is loaded.
func (in *Invocation) adoptUnit(network *designs.Network) (err error) {
	if in.command.NewJob == nil || network.BitsPerSecond() == Megabit {
		return nil
	}
	if in.Settings, err = in.command.InUnit(in.typed, network.BitsPerSecond()); err != nil {
		return err
	}
	for _, p := range in.own {
		if given := in.Settings[p.Name]; given != nil && p.Unit() == params.Rate {
			if err := p.Set(given...); err != nil {
				return err
			}
		}
	}
	return nil
}

// callSize returns --call-size as it was typed, or "".
func (in *Invocation) callSize() string {
	given := in.Settings["call-size"]
	if in.typed != nil {
		given = in.typed["call-size"]
	}
	return slices.Concat([]string{""}, given)[len(given)]
}

// noteCallSize warns of a --call-size that no demand takes.
func (in *Invocation) noteCallSize(network *designs.Network) {
	asked, _ := text.Rate(cmp.Or(in.callSize(), "0"), network.BitsPerSecond()) // InUnit has checked
	takes := func(d designs.Demand) bool { return d.Size == 0 || d.Size == asked }
	if asked > 0 && len(network.Demands) > 0 && !slices.ContainsFunc(network.Demands, takes) {
		in.Warnings = append(in.Warnings, "--call-size has no effect, since every demand gives a size of its own")
	}
}

// warnOfIdleFlags names the flags that another makes idle, and those on how to read that changed nothing.
func (in *Invocation) warnOfIdleFlags() {
	all := slices.Concat(in.own, in.borrowed)
	for _, name := range slices.Sorted(maps.Keys(in.Settings)) {
		if why := params.Idle(all, name); why != "" {
			in.Warnings = append(in.Warnings, "--"+name+" has no effect "+why)
		}
	}
	if in.idleFlags == nil {
		return
	}
	for _, flag := range in.idleFlags() {
		in.Warnings = append(in.Warnings, flag+" has no effect on these files")
	}
}

// Package registry lists the commands.
package registry

import (
	"github.com/busyhour/busyhour/experiments/internal/check"
	"github.com/busyhour/busyhour/experiments/internal/compare"
	"github.com/busyhour/busyhour/experiments/internal/designers"
	"github.com/busyhour/busyhour/experiments/internal/drill"
	"github.com/busyhour/busyhour/experiments/internal/economics"
	"github.com/busyhour/busyhour/experiments/internal/estimate"
	"github.com/busyhour/busyhour/experiments/internal/files"
	"github.com/busyhour/busyhour/experiments/internal/harden"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/robustness"
	"github.com/busyhour/busyhour/experiments/internal/signalling"
	"github.com/busyhour/busyhour/experiments/internal/simulate"
	"github.com/busyhour/busyhour/experiments/internal/study"
	"github.com/busyhour/busyhour/experiments/internal/sweep"
)

// Commands lists everything that experiments.Execute can run.
func Commands() []job.Command {
	all := []job.Command{study.Command()}
	for _, m := range designers.Methods {
		all = append(all, designers.Command(m))
	}
	all = append(all, check.Command())
	for _, m := range simulate.Models {
		all = append(all, simulate.Command(m))
		if routed, ok := m.Fresh().(simulate.PolicyModel); ok {
			all = append(all, compare.Command(m, routed.Policies()))
		}
	}
	all = append(all, robustness.Command(), drill.Command(), harden.Command(), signalling.CheckCommand(), signalling.DrillCommand(), signalling.PlanCommand(),
		economics.Command(), sweep.Command(Commands))
	return append(all, estimate.Command(), files.InfoCommand(), files.ConvertCommand())
}

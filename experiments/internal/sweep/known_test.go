package sweep_test

import (
	"github.com/busyhour/busyhour/experiments/internal/registry"
	"github.com/busyhour/busyhour/experiments/internal/sweep"
)

func init() { sweep.Known = registry.Commands }

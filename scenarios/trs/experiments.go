package trs

import "github.com/onecopy-dev/onecopy/scenarios"

func experiments() []scenarios.Experiment { return nil }

package locks_test

import (
	"context"
	"fmt"

	"github.com/onecopy-dev/onecopy/checker"
	"github.com/onecopy-dev/onecopy/model"
	"github.com/onecopy-dev/onecopy/scenarios/internal/workload"
	"github.com/onecopy-dev/onecopy/scenarios/trs/internal/locks"
)

func Example() {
	writer := []locks.Source{{Kind: "W", Quota: workload.Share(1, 1, 0), Writable: []string{"x"}}}
	r, _ := checker.Check(context.Background(), locks.Network(locks.Setting{
		Cells:   model.Cells{Stations: []model.Addr{"a", "b"}, Mobiles: map[model.Addr]model.Addr{"m": "a"}},
		Objects: []string{"x"},
		Sources: map[model.Addr][]locks.Source{"m": writer, "b": writer},
		Wired:   model.FIFO | model.Reliable,
		Mutant:  "none",
	}))
	fmt.Println(r.Verdict)
	// Output: holds
}

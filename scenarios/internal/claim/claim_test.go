package claim_test

import (
	"fmt"

	"github.com/onecopy-dev/onecopy/scenarios/internal/claim"
)

func Example() {
	const consistent claim.About = "consistent"
	c := consistent.Mutant("majority", "rms=5", "rms=3")
	fmt.Println(c.Kind, c.Property, c.Set)
	// Output: mutant consistent map[mutant:majority rms:3]
}

package workload_test

import (
	"fmt"

	"github.com/onecopy-dev/onecopy/scenarios/internal/workload"
)

func Example() {
	for i, host := range workload.Names("mobile", 3) {
		quota := workload.Share(2, 3, i)
		fmt.Println(host, quota.Left())
	}
	// Output:
	// mobile0 true
	// mobile1 true
	// mobile2 false
}

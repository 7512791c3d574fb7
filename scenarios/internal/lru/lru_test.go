package lru_test

import (
	"fmt"

	"github.com/onecopy-dev/onecopy/scenarios/internal/lru"
)

func Example() {
	c := lru.New[int](2, 3)
	c.Put("a", 1)
	c.Put("b", 2)
	c.Get("a")
	c.Put("c", 3)
	fmt.Println(c.Get("a"))
	fmt.Println(c.Get("b"))
	fmt.Println(c.PurgeIf(func(_ string, version int) bool { return version < 3 }), c.Len())
	// Output:
	// 1 true
	// 0 false
	// true 1
}

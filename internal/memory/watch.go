package memory

import (
	"context"
	"fmt"
	"time"

	"github.com/dustin/go-humanize"
)

// Watch returns a context that ends, with the cause, once the process needs more than limit.
func Watch(ctx context.Context, limit int64) (context.Context, func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	go func() {
		ticker := time.NewTicker(100 * time.Millisecond)
		defer ticker.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-ticker.C:
				if Exceeds(limit) {
					cancel(fmt.Errorf("it needs more than %s of memory, the limit", humanize.IBytes(uint64(limit))))
				}
			}
		}
	}()
	return ctx, func() { cancel(nil) }
}

package trs

import (
	"time"

	"github.com/onecopy-dev/onecopy/model"
)

// config is what every host knows and never changes.
type config struct {
	stations []model.Addr
	contents contents
	mutant   mutant
	// onDemand does without miss-sets: each miss is an individual request (experiment 5).
	onDemand bool
	// stepwise makes each read of a mobile take time, so that things happen between two.
	stepwise bool
	readings
	timing
}

// timing is ignored by a search, except that periods end in order.
type timing struct {
	period, collectionPeriod, readTime, replyTimeout time.Duration
}

// contents is what a notification says of an updated object (experiment 7, and 7.2).
type contents string

const (
	values  contents = "values"
	popular contents = "popular" // the value of a popular object, and else the ID
	ids     contents = "ids"
	nothing contents = "nothing" // and each notification purges the cache
)

func allContents() []string {
	return []string{string(values), string(popular), string(ids), string(nothing)}
}

// sameView is the check of view-ids in a request for a miss, and in its reply (4.4).
func (cfg *config) sameView(a, b string) bool { return a == b || cfg.mutant == viewBlindMiss }

// readings settle what the paper leaves open, and hold the repairs.
type readings struct {
	gap gapRule
	// bareAnswers makes a mobile take the answer to an individual request without
	// comparing times, as figure 4.2 does.
	bareAnswers bool
	replies     replyRule
	// rejectLate aborts an R/W transaction that a later one of its mobile overtook.
	rejectLate bool
}

// A replyRule says when a collection period ends, and whether with a reply.
type replyRule string

const (
	// askedReply leaves the time open: the period ends once it has brought a miss-set.
	askedReply replyRule = "asked"
	// timedReply counts from the notification, and sends nothing if no miss-set has come.
	timedReply replyRule = "timed"
	// alwaysReply is as in a cell where other mobiles, which the model leaves out, have misses too.
	alwaysReply replyRule = "always"
)

// A mutant bends one rule.
type mutant string

const (
	keepCache    mutant = "keep-cache"    // case two of the cache update does not drop the cache
	acceptOlder  mutant = "accept-older"  // case one is treated as case three
	newerMiss    mutant = "newer-miss"    // a station answers a miss whatever its MSS_time
	acrossUpdate mutant = "across-update" // a notification does not abort running transactions
	latestOwn    mutant = "latest-own"    // an owner answers a miss with its latest version
	notifyEarly  mutant = "notify-early"  // a station does not wait until all have the next batch
	staleReply   mutant = "stale-reply"   // a mobile caches a reply whatever its MSS_time

	noIDs         mutant = "no-ids"          // a notification omits the objects whose values it omits
	ignoreView    mutant = "ignore-view"     // a mobile keeps its cache in another view
	viewBlindMiss mutant = "view-blind-miss" // a miss is answered across views
	bothWrite     mutant = "both-write"      // both sides of a partition run their transactions
)

// A gapRule says what a mobile does with a notification whose t_p is before its
// Mobile_time and whose t_c is after it. Figure 4.1 has no case for that.
type gapRule string

const (
	ignoreGap  gapRule = "ignore"  // as case one
	advanceGap gapRule = "advance" // no case applies, and Mobile_time becomes t_c all the same
	updateGap  gapRule = "update"  // as case three
)

// The marks that show a search to have reached what matters.
const (
	cacheHit           = "cache hit"
	cacheMiss          = "cache miss"
	cachePurged        = "cache purged"
	staleCopyPurged    = "stale copy purged"
	olderIgnored       = "older notification ignored"
	individualAnswer   = "individual miss answered"
	commitAfterHandoff = "commit after a handoff"
	resultRealized     = "R/W result realized"
	purgedForView      = "cache purged for another view"
	viewUpdated        = "view update"
	inGap              = "notification in the gap"
)

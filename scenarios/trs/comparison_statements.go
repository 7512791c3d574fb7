package trs

import (
	"math"

	"github.com/onecopy-dev/onecopy/scenarios"
)

// belowOne has no lower bound, since the interval of a small quotient may reach below 0.
func (q quantity) belowOne(says string) scenarios.Statement { return q.between(math.Inf(-1), 1, says) }

func sizeStatements() []scenarios.Statement {
	const small, middling, large = "num_data=1500", "num_data=3000", "num_data=6000"
	const mixed, reading = " num_mobile=800 rw_prob=0.1", " " + readOnlyMobiles
	slowdown := func(where string) quantity { return quotient(responseTime, withLocks, withTRS, where) }
	return []scenarios.Statement{
		slowdown(small+mixed).atLeast(2, "Locks are far slower than TRS, with the smallest database"),
		slowdown(large+mixed).atLeast(2, "Locks are far slower than TRS, with the largest"),
		because(quotient(responseTime, large, small, withTRS+mixed).near(1, nearly, "The size of the database does not matter to TRS"),
			"Cache hits fall from 23% to 7%, so replies are longer. With 100 times the bandwidth the quotient is 1.03"),
		excess(commitRatio, large, small, withLocks+mixed).atLeast(noticeably, "With locks, more transactions commit in a larger database"),
		quotient(utilization, withLocks, withTRS, middling+mixed).belowOne("Locks use the channels less"),
		slowdown("num_mobile=100").belowOne("With 6000 objects, locks are faster below 200 mobiles"),
		because(slowdown("num_mobile=400").atLeast(1, "With more mobiles they are slower"),
			"400 mobiles recover from a deadlock. The lasting jam begins at about 600, or at 400 with write_prob=1, which the paper leaves out"),
		slowdown(middling + reading).belowOne("If mobiles only read, locks are faster from 3000 objects on"),
		valueAt(commitRatio, withLocks+" "+large+reading).atLeast(1-noticeably, "Their commit ratio then tends to 1"),
	}
}

func popularityStatements() []scenarios.Statement {
	const few, most, all = "popularity=0.2", "popularity=0.8", "popularity=1"
	return []scenarios.Statement{
		excess(commitRatio, most, few, withLocks).atLeast(noticeably, "With locks, the commit ratio rises with POPULARITY up to 0.8"),
		excess(commitRatio, all, most, withLocks).near(0, noticeably, "It is flat from there on"),
		excess(commitRatio, most, all, withTRS).atLeast(noticeably, "That of TRS falls from about 0.9 on"),
	}
}

func mobileLoadStatements() []scenarios.Statement {
	const often, seldom, mixed = "arr_time=10", "arr_time=100", " rw_prob=0.1"
	return []scenarios.Statement{
		excess(commitRatio, seldom, often, withLocks+mixed).atLeast(noticeably, "With locks, a lighter load raises the commit ratio"),
		quotient(responseTime, seldom, often, withLocks+mixed).belowOne("It also shortens the response time"),
		because(excess(commitRatio, often, seldom, withTRS+mixed).atLeast(noticeably, "With TRS, it lowers the commit ratio"),
			"Cache hits do fall, from 14% to 11%, but a miss is harmless on an idle, reliable channel. The aborts come from a busy one, and vanish with 100 times the bandwidth"),
		quotient(responseTime, withLocks, withTRS, "arr_time=20 "+readOnlyMobiles).belowOne("If mobiles only read, locks are faster below `ARR_TM` = 30"),
		quotient(responseTime, withLocks, withTRS, often+" "+readOnlyMobiles).belowOne("They are so even under the heaviest load"),
		because(quotient(responseTime, seldom, "arr_time=20", withLocks+" "+readOnlyMobiles).atLeast(1+nearly, "Their response time rises beyond `ARR_TM` = 30"),
			"Only fixed hosts write, at the same rate as before, so a read meets a write lock no more often. The channel's queue is shorter"),
	}
}

func fixedLoadStatements() []scenarios.Statement {
	const often, seldom = "pub_arr_time=5", "pub_arr_time=70"
	return []scenarios.Statement{
		quotient(responseTime, seldom, often, withTRS).near(1, nearly, "The fixed hosts' load does not matter to TRS"),
		excess(commitRatio, seldom, often, withLocks).near(0, nearly, "Nor does it to locks"),
	}
}

func lengthStatements() []scenarios.Statement {
	const short, long = "operations=2-6", "operations=8-12"
	return []scenarios.Statement{
		excess(commitRatio, short, long, withLocks).atLeast(noticeably, "With locks, longer transactions commit less often"),
		because(quotient(responseTime, long, short, withTRS).near(1, sharply, "With TRS, their response time changes little"),
			"Each read costs a mobile 0.045 s, and each miss lengthens the reply. With 100 times the bandwidth the quotient is still 1.16"),
		because(excess(commitRatio, long, short, withTRS).near(0, nearly, "So does their commit ratio"),
			"Long transactions make notifications and replies too long for the period. With 100 times the bandwidth over 99.8% commit"),
		quotient(utilization, long, short, withTRS).atLeast(1+nearly, "They make TRS use the channels more"),
		quotient(utilization, long, short, withLocks).near(1, 2*sharply, "With locks, that use stays roughly constant"),
	}
}

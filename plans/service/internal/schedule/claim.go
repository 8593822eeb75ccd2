package schedule

import "slices"

// Claim is an urgent job's place in the line for memory. Later jobs get only what earlier claims leave, so that a
// stream of small ones cannot starve a large one.
type Claim struct {
	scheduler *Scheduler
	bytes     int64
}

// Claim joins the line. The caller withdraws the claim, whether or not it has led to a seat.
func (s *Scheduler) Claim(bytes int64) *Claim {
	s.mu.Lock()
	defer s.mu.Unlock()
	claim := &Claim{scheduler: s, bytes: bytes}
	s.claims = append(s.claims, claim)
	return claim
}

// Seat returns nil if the memory is not free. If others can make room, it then tells as few of them to leave as will do.
func (c *Claim) Seat() *Seat {
	s := c.scheduler
	s.mu.Lock()
	defer s.mu.Unlock()
	needed := c.bytes + s.claimedBefore(c)
	if free, _ := s.memory(); needed > free {
		s.makeRoom(needed, func(seat *Seat) bool { return seat.evict != nil })
		return nil
	}
	s.remove(c)
	return s.add(&Seat{bytes: c.bytes, urgent: true})
}

// IsWithinReach reports whether only urgent jobs, which end soon, and those that can be evicted stand in the way.
func (c *Claim) IsWithinReach() bool {
	s := c.scheduler
	s.mu.Lock()
	defer s.mu.Unlock()
	return c.bytes <= s.reachableBytes()
}

// Withdraw leaves the line.
func (c *Claim) Withdraw() {
	s := c.scheduler
	s.mu.Lock()
	defer s.mu.Unlock()
	if slices.Contains(s.claims, c) {
		s.remove(c)
		s.announceFreed()
	}
}

func (s *Scheduler) remove(claim *Claim) {
	s.claims = slices.DeleteFunc(s.claims, func(other *Claim) bool { return other == claim })
}

func (s *Scheduler) reachableBytes() int64 {
	bytes := s.memoryBytes
	for _, seat := range s.seats {
		if !seat.urgent && seat.evict == nil {
			bytes -= seat.bytes
		}
	}
	return bytes
}

// claimedBefore adds up the claims ahead of one or, for nil, all. One that waits for a long job holds nobody up.
func (s *Scheduler) claimedBefore(claim *Claim) (bytes int64) {
	reachable := s.reachableBytes()
	for _, earlier := range s.claims {
		if earlier == claim {
			break
		}
		if earlier.bytes <= reachable {
			bytes += earlier.bytes
		}
	}
	return bytes
}

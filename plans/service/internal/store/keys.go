package store

import (
	"context"
	"time"

	"dopsa/internal/fault"
)

// KeyLifetime is how long an idempotency key is remembered.
const KeyLifetime = 7 * 24 * time.Hour

// Key is a client's idempotency key, with a fingerprint of the request that it came with. One with
// no Name stands for a request without a key.
type Key struct{ Actor, Name, Fingerprint string }

// Recall returns the id of what an earlier request with this key made, or "".
func (r reader) Recall(ctx context.Context, key Key) (string, error) {
	if key.Name == "" {
		return "", nil
	}
	found, err := all(ctx, r, func(row *[2]string) []any { return []any{&row[0], &row[1]} },
		`SELECT fingerprint, object_id FROM idempotency_keys WHERE actor = $1 AND name = $2`, key.Actor, Hash([]byte(key.Name)))
	if err != nil || len(found) == 0 {
		return "", err
	}
	if found[0][0] != key.Fingerprint {
		return "", fault.New(fault.Conflict, "idempotency_key_reused", "this Idempotency-Key came with another request before; use a new key")
	}
	return found[0][1], nil
}

// Remember ties a key that Recall did not find to what its request made.
func (tx *Tx) Remember(ctx context.Context, key Key, objectID string) error {
	if key.Name == "" {
		return nil
	}
	// The name is hashed since a client may build it from a patient's details, and it outlives a deletion.
	_, err := tx.exec(ctx, `INSERT INTO idempotency_keys (actor, name, fingerprint, object_id, created_at) VALUES ($1, $2, $3, $4, $5)`,
		key.Actor, Hash([]byte(key.Name)), key.Fingerprint, objectID, Now())
	return err
}

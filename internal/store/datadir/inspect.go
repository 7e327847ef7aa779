package datadir

import (
	"context"
	"errors"
	"log/slog"
	"path/filepath"

	"github.com/gofrs/flock"
)

// The errors of [Inspect] that are no fault of the folder.
var (
	ErrNoRecord = errors.New("there is no record yet")
	ErrBusy     = errors.New("another cchmon holds the folder, and its database does not answer")
)

// Inspect opens the embedded database of a folder as it is: it makes no folder,
// applies no migration, and does not wait for another command.
func Inspect(ctx context.Context, dir string, log *slog.Logger) (*Handle, error) {
	if !exists(filepath.Join(dir, engineDir)) {
		return nil, ErrNoRecord
	}
	if err := checkOwner(dir); err != nil {
		return nil, err
	}
	h, lock := &Handle{dir: dir}, flock.New(filepath.Join(dir, lockFile))
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, err
	case locked:
		h.lock = lock
		return h.or(errors.Join(withdraw(dir), h.startEngine(ctx, DefaultDatabaseConfig(), log)))
	case h.attach(ctx):
		return h, nil
	}
	return nil, ErrBusy
}

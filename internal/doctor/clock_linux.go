package doctor

import "golang.org/x/sys/unix"

// maxClockError is the kernel's estimate, in microseconds, once nothing has
// corrected the clock. timedatectl goes by it too: chrony can leave STA_UNSYNC set.
const maxClockError = 16_000_000

func synchronised() (bool, error) {
	var state unix.Timex
	_, err := unix.Adjtimex(&state)
	return state.Maxerror < maxClockError, err
}

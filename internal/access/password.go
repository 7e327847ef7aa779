package access

import (
	"fmt"
	"unicode/utf8"

	"golang.org/x/crypto/bcrypt"
)

const (
	minPasswordLen   = 10
	maxPasswordBytes = 72 // bcrypt's own limit
)

// PasswordCost is bcrypt's cost for new passwords. Only tests change it.
var PasswordCost = 12

func hashPassword(password string) (string, error) {
	if utf8.RuneCountInString(password) < minPasswordLen || len(password) > maxPasswordBytes {
		return "", fmt.Errorf("a password has from %d characters to %d bytes", minPasswordLen, maxPasswordBytes)
	}
	hash, err := bcrypt.GenerateFromPassword([]byte(password), PasswordCost)
	return string(hash), err
}

// checkPassword returns the hash that the password matched. It takes as long
// for an unknown name as for a wrong password, so it gives no names away.
func (r *Roster) checkPassword(name, password string) (string, bool) {
	if len(r.Users) == 0 {
		return "", false
	}
	i := index(r.Users, name)
	hash := r.Users[max(i, 0)].PasswordHash
	return hash, bcrypt.CompareHashAndPassword([]byte(hash), []byte(password)) == nil && i >= 0
}

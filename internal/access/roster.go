// Package access decides who may read the record and who may add to it: the
// console's users, API tokens, and the broker's credentials.
package access

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
)

// Permission is something that a user or a token may do.
type Permission string

// The permissions. Nobody has Audit unless it is granted by name.
const (
	Read    Permission = "read"    // the console, the API and exports
	Metrics Permission = "metrics" // /metrics
	Audit   Permission = "audit"   // discreet listening, and who read what
)

const (
	maxEntries      = 5000 // of users, of tokens, and of broker clients
	maxUserSessions = 32
	tokenPrefix     = "cchmon_"
)

// Roster is everyone who has credentials. It holds only hashes and public keys.
type Roster struct {
	Version int `json:"version"`
	// SignIn is set by the first user or token that can read, and stays set, so
	// that removing the last of them does not open the console to everyone.
	SignIn  bool     `json:"sign_in"`
	Users   []User   `json:"users"`
	Tokens  []Token  `json:"tokens"`
	Clients []Client `json:"clients"`
}

// User is a person who signs in to the console.
type User struct {
	Name         string       `json:"name"`
	PasswordHash string       `json:"password_hash"`
	Permissions  []Permission `json:"permissions"`
	Sessions     []session    `json:"sessions,omitempty"`
}

type session struct {
	Hash    string    `json:"hash"`
	Expires time.Time `json:"expires"`
}

// Token lets a program use the API.
type Token struct {
	Name        string       `json:"name"`
	Hash        string       `json:"hash"`
	Permissions []Permission `json:"permissions"`
	// Expires is zero for a token that lasts until it is revoked.
	Expires time.Time `json:"expires,omitzero"`
}

func (u User) name() string   { return u.Name }
func (t Token) name() string  { return t.Name }
func (c Client) name() string { return c.Name }

type named interface{ name() string }

func index[T named](list []T, name string) int {
	return slices.IndexFunc(list, func(entry T) bool { return entry.name() == name })
}

var validName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.@-]{0,63}$`)

func add[T named](list *[]T, what string, entry T) error {
	switch name := entry.name(); {
	case !validName.MatchString(name):
		return fmt.Errorf(`%s name %q: use up to 64 ASCII letters, digits, "-", "_", "." and "@"`, what, name)
	case slices.ContainsFunc(*list, func(other T) bool { return strings.EqualFold(other.name(), name) }):
		// Names that differ only in case would pass for each other in the access log.
		return fmt.Errorf("%s %q exists; remove it first", what, name)
	case len(*list) >= maxEntries:
		return fmt.Errorf("%s %q would pass the limit of %d", what, name, maxEntries)
	}
	*list = append(*list, entry)
	return nil
}

func remove[T named](list *[]T, what, name string) error {
	i := index(*list, name)
	if i < 0 {
		return fmt.Errorf("there is no %s %q", what, name)
	}
	*list = slices.Delete(*list, i, i+1)
	return nil
}

// AddUser adds a user who can read, and audit if so granted.
func (r *Roster) AddUser(name, password string, audit bool) error {
	hash, err := hashPassword(password)
	if err != nil {
		return err
	}
	r.SignIn = true
	return add(&r.Users, "user", User{Name: name, PasswordHash: hash, Permissions: Reader(audit)})
}

// Reader returns the permissions of someone who reads the record.
func Reader(audit bool) []Permission {
	if audit {
		return []Permission{Read, Metrics, Audit}
	}
	return []Permission{Read, Metrics}
}

// SetPassword changes a user's password and ends the user's sessions.
func (r *Roster) SetPassword(name, password string) (err error) {
	i := index(r.Users, name)
	if i < 0 {
		return fmt.Errorf("there is no user %q", name)
	}
	r.Users[i].Sessions = nil
	r.Users[i].PasswordHash, err = hashPassword(password)
	return err
}

// SetAudit grants a user the audit permission, or takes it away.
func (r *Roster) SetAudit(name string, audit bool) error {
	i := index(r.Users, name)
	if i < 0 {
		return fmt.Errorf("there is no user %q", name)
	}
	r.Users[i].Permissions = Reader(audit)
	return nil
}

// RemoveUser removes a user and ends the user's sessions.
func (r *Roster) RemoveUser(name string) error { return remove(&r.Users, "user", name) }

// IssueToken adds a token and returns its secret, which is kept nowhere.
func (r *Roster) IssueToken(name string, permissions []Permission, expires time.Time) (string, error) {
	secret := tokenPrefix + rand.Text()
	r.SignIn = r.SignIn || slices.Contains(permissions, Read)
	return secret, add(&r.Tokens, "token", Token{Name: name, Hash: hashSecret(secret), Permissions: permissions, Expires: expires})
}

// RevokeToken removes a token.
func (r *Roster) RevokeToken(name string) error { return remove(&r.Tokens, "token", name) }

// hashSecret needs no salt or cost, because a secret is 130 random bits.
func hashSecret(secret string) string {
	sum := sha256.Sum256([]byte(secret))
	return hex.EncodeToString(sum[:])
}

func (r *Roster) token(secret string, now time.Time) (Token, bool) {
	hash := hashSecret(secret)
	for _, t := range r.Tokens {
		if t.Hash == hash && (t.Expires.IsZero() || now.Before(t.Expires)) {
			return t, true
		}
	}
	return Token{}, false
}

func (r *Roster) session(secret string, now time.Time) (*User, *session) {
	hash := hashSecret(secret)
	for i := range r.Users {
		u := &r.Users[i]
		for j := range u.Sessions {
			if s := &u.Sessions[j]; s.Hash == hash && now.Before(s.Expires) {
				return u, s
			}
		}
	}
	return nil, nil
}

// startSession makes room by ending the sessions that were used least lately.
func (u *User) startSession(expires time.Time) string {
	secret := rand.Text()
	slices.SortFunc(u.Sessions, func(a, b session) int { return b.Expires.Compare(a.Expires) })
	u.Sessions = append(u.Sessions[:min(len(u.Sessions), maxUserSessions-1)], session{hashSecret(secret), expires})
	return secret
}

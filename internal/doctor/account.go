package doctor

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/user"
	"runtime"
	"strconv"
	"syscall"

	"github.com/spf13/cobra"
)

// otherOwner returns the owner of dir if this is root and the owner is not.
// Root may open anything, so its findings would say nothing about the service.
func otherOwner(dir string) *syscall.Stat_t {
	info, err := os.Stat(dir)
	if err != nil || os.Geteuid() != 0 || owner(info).Uid == 0 {
		return nil
	}
	return owner(info)
}

func owner(info fs.FileInfo) *syscall.Stat_t { return info.Sys().(*syscall.Stat_t) }

// runAs runs this command again as the folder's owner, with that user's groups.
func runAs(cmd *cobra.Command, folder *syscall.Stat_t) error {
	as, home := &syscall.Credential{Uid: folder.Uid, Gid: folder.Gid}, "/"
	if u, err := user.LookupId(id(folder.Uid)); err == nil {
		groups, _ := u.GroupIds() // without them, the findings name what is then missing
		for _, group := range groups {
			if gid, err := strconv.ParseUint(group, 10, 32); err == nil {
				as.Groups = append(as.Groups, uint32(gid))
			}
		}
		home = u.HomeDir
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	if runtime.GOOS == "linux" {
		self = "/proc/self/exe" // works in a folder that the owner may not enter
	}
	child := exec.CommandContext(cmd.Context(), self, os.Args[1:]...)
	child.Args[0], child.Env = os.Args[0], append(os.Environ(), "HOME="+home, "XDG_CACHE_HOME=")
	child.Stdout, child.SysProcAttr = cmd.OutOrStdout(), &syscall.SysProcAttr{Credential: as}
	// Its last word on standard error is left out, as this process repeats it.
	err = child.Run()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() == 1 {
		return errFailed
	} else if err != nil {
		return fmt.Errorf("run the checks as %s: %w", userName(folder.Uid), err)
	}
	return nil
}

func id(n uint32) string { return strconv.FormatUint(uint64(n), 10) }

func userName(uid uint32) string {
	if u, err := user.LookupId(id(uid)); err == nil {
		return u.Username
	}
	return id(uid)
}

func groupName(gid uint32) string {
	if g, err := user.LookupGroupId(id(gid)); err == nil {
		return g.Name
	}
	return id(gid)
}

func whoami() string { return userName(uint32(os.Geteuid())) }

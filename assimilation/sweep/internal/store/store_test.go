package store

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

var keyA, keyB = strings.Repeat("a", 64), strings.Repeat("b", 64)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestDamageIsNeverServed(t *testing.T) {
	s, want := Store(t.TempDir()), []int{12, 34}
	check(t, s.Put(keyA, want))
	sound, err := os.ReadFile(s.path(keyA))
	check(t, err)
	for i := range sound {
		flipped := slices.Clone(sound)
		flipped[i] ^= 1
		for _, damaged := range [][]byte{flipped, sound[:i]} {
			check(t, os.WriteFile(s.path(keyA), damaged, 0o600))
			var got []int
			if s.Get(keyA, &got) && !slices.Equal(got, want) {
				t.Fatalf("served %v from %s", got, damaged)
			}
		}
	}
	check(t, os.WriteFile(s.path(keyB), sound, 0o600))
	if s.Get(keyB, new([]int)) {
		t.Error("served one key's entry for another")
	}
}

// Two processes rewrite one entry until they are killed, while this one reads it.
func TestKilledWritersLoseNothing(t *testing.T) {
	want := strings.Repeat("0123456789", 20000)
	if dir := os.Getenv("STORE_TEST_WRITER"); dir != "" {
		for range 5000 {
			check(t, Store(dir).Put(keyA, want))
			check(t, Store(dir).Put(keyB, 1))
		}
		return
	}
	s := Store(t.TempDir())
	check(t, s.Put(keyA, want))
	read := func() {
		if got := ""; !s.Get(keyA, &got) || got != want {
			t.Error("the entry was lost")
		}
	}
	var writers []*exec.Cmd
	for range 2 {
		writer := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestKilledWritersLoseNothing$")
		writer.Env = append(os.Environ(), "STORE_TEST_WRITER="+string(s))
		check(t, writer.Start())
		writers = append(writers, writer)
	}
	for deadline := time.Now().Add(time.Minute); !s.Get(keyB, new(int)); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the writers wrote nothing")
		}
	}
	for _, writer := range writers {
		for range 10 {
			read()
		}
		_ = writer.Process.Kill()
		_ = writer.Wait()
	}
	read()
}

func TestClearRemovesOnlyItsOwnFiles(t *testing.T) {
	s := Store(t.TempDir())
	check(t, s.Put(keyA, 1))
	for _, name := range []string{"thesis.json", ".tmp-" + keyB + ".json123"} {
		check(t, os.WriteFile(filepath.Join(string(s), name), []byte("x"), 0o600))
	}
	entries, size, err := s.Usage()
	check(t, err)
	cleared, freed, err := s.Clear()
	check(t, err)
	left, _ := os.ReadDir(string(s))
	if entries != 1 || cleared != 1 || size == 0 || freed != size || len(left) != 1 || left[0].Name() != "thesis.json" {
		t.Errorf("held %d in %d bytes, cleared %d in %d bytes, left %v", entries, size, cleared, freed, left)
	}
	if entries, _, err := Store(filepath.Join(string(s), "absent")).Usage(); entries != 0 || err != nil {
		t.Errorf("a missing folder gave %d, %v", entries, err)
	}
}

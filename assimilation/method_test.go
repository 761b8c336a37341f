package assimilation_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/variational"
)

func TestChooseKeepsTheListsOrderAndNamesAnUnknownLabel(t *testing.T) {
	methods := []assimilation.Method{variational.Filter{}, variational.ThreeD{}, variational.Filter{Label: "T=3h"}}
	if chosen, err := assimilation.Choose(" T=3h, b=0,,b=0", methods...); err != nil || fmt.Sprint(chosen) != "[T=3h b=0]" {
		t.Errorf("got %v and %v", chosen, err)
	}
	if _, err := assimilation.Choose("b=0,b=9", methods...); err == nil || !strings.Contains(err.Error(), `"b=9": choose from b=0, 3dvar, T=3h`) {
		t.Errorf("got %v", err)
	}
}

func TestChooseDropsNoMethod(t *testing.T) {
	methods := []assimilation.Method{variational.Filter{}, variational.ThreeD{}, variational.Filter{Iterations: 5}}
	for labels, want := range map[string]string{"all": "[b=0 3dvar b=0]", "3dvar,all": "[3dvar b=0 b=0]", "b=0": "[b=0 b=0]", "": "[]"} {
		if chosen, err := assimilation.Choose(labels, methods...); err != nil || fmt.Sprint(chosen) != want {
			t.Errorf("%q gives %v and %v, want %s", labels, chosen, err, want)
		}
	}
	if chosen, _ := assimilation.Choose("all", variational.ThreeD{}, variational.Filter{Label: "all"}); fmt.Sprint(chosen) != "[all]" {
		t.Errorf("beside a method labelled all, got %v", chosen)
	}
}

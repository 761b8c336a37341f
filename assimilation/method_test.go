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

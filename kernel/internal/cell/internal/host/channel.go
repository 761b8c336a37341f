package host

import "reflect"

// A Channel is a register that holds a channel.
type Channel struct {
	Var
	elem *Type
}

// ChannelIn returns the channel in r, whose elements are of type elem.
func ChannelIn(r Reg, elem *Type) Channel {
	return Channel{Var{r, TypeOf(reflect.ChanOf(reflect.BothDir, elem.Type))}, elem}
}

// Make makes a channel.
func (c Channel) Make(size Reg) Op {
	return func(f *Frame) {
		n := *reg[int](f, size)
		if n < 0 || n > int(maxAllocation/2/max(1, c.elem.size)) {
			panic(plainError("makechan: size out of range"))
		}
		guardAllocation(uintptr(n) * c.elem.size)
		f.value(c.Var).Set(reflect.MakeChan(c.Type.Type, n))
	}
}

// Close is the built-in function close.
func (c Channel) Close() Op {
	return func(f *Frame) { f.value(c.Var).Close() }
}

// Len is len for channels.
func (c Channel) Len(dst Reg) Op {
	return func(f *Frame) { *reg[int](f, dst) = f.value(c.Var).Len() }
}

// Cap is cap for channels.
func (c Channel) Cap(dst Reg) Op {
	return func(f *Frame) { *reg[int](f, dst) = f.value(c.Var).Cap() }
}

// Send is a send statement.
func (c Channel) Send(value Reg) Op {
	return func(f *Frame) {
		channel, v := f.value(c.Var), c.elem.at(f.address(value))
		if !channel.TrySend(v) {
			f.wait(reflect.SelectCase{Dir: reflect.SelectSend, Chan: channel, Send: v})
		}
	}
}

// Receive is a receive operation. There need not be an ok.
func (c Channel) Receive(dst, ok Reg) Op {
	return func(f *Frame) {
		channel := f.value(c.Var)
		value, open := channel.TryRecv()
		if !value.IsValid() {
			_, value, open = f.wait(reflect.SelectCase{Dir: reflect.SelectRecv, Chan: channel})
		}
		c.elem.at(f.address(dst)).Set(value)
		if ok != 0 {
			*reg[bool](f, ok) = open
		}
	}
}

// wait is reflect.Select, cut short when the task stops.
func (f *Frame) wait(cases ...reflect.SelectCase) (int, reflect.Value, bool) {
	chosen, value, ok := reflect.Select(append(cases,
		reflect.SelectCase{Dir: reflect.SelectRecv, Chan: reflect.ValueOf(f.task.done)}))
	if chosen == len(cases) {
		halt()
	}
	return chosen, value, ok
}

// A Case is a case of a select statement.
type Case struct {
	Channel Channel
	Send    bool
	// Value is what is sent, or where what is received goes.
	Value Reg
}

// Select is a select statement. Its index is -1 for the default.
func Select(index, ok Reg, cases []Case, blocking bool) Op {
	return func(f *Frame) {
		list := make([]reflect.SelectCase, len(cases), len(cases)+1)
		for i, c := range cases {
			list[i] = reflect.SelectCase{Dir: reflect.SelectRecv, Chan: f.value(c.Channel.Var)}
			if c.Send {
				list[i].Dir, list[i].Send = reflect.SelectSend, c.Channel.elem.at(f.address(c.Value))
			}
		}
		var chosen int
		var value reflect.Value
		if blocking {
			chosen, value, *reg[bool](f, ok) = f.wait(list...)
		} else {
			chosen, value, *reg[bool](f, ok) = reflect.Select(append(list, reflect.SelectCase{Dir: reflect.SelectDefault}))
		}
		if chosen == len(cases) {
			chosen = -1
		} else if c := cases[chosen]; !c.Send {
			c.Channel.elem.at(f.address(c.Value)).Set(value)
		}
		*reg[int](f, index) = chosen
	}
}

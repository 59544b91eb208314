package kernel

func dotsPortable(out, a, b View, n int) {
	for i, x := range a.Lines {
		x = x[a.From : a.From+n]
		for j, y := range b.Lines {
			y = y[b.From : b.From+n]
			var s0, s1, s2, s3 float64
			t := 0
			for ; t+4 <= n; t += 4 {
				s0 += x[t] * y[t]
				s1 += x[t+1] * y[t+1]
				s2 += x[t+2] * y[t+2]
				s3 += x[t+3] * y[t+3]
			}
			for ; t < n; t++ {
				s0 += x[t] * y[t]
			}
			out.Lines[j][out.From+i] += (s0 + s1) + (s2 + s3)
		}
	}
}

func combinePortable(out, coef, a View, n int) {
	for j, sum := range out.Lines {
		sum = sum[out.From : out.From+n]
		for i, x := range a.Lines {
			weight := coef.Lines[j][coef.From+i]
			for t, value := range x[a.From : a.From+n] {
				sum[t] += weight * value
			}
		}
	}
}

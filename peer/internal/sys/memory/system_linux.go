package memory

import "os"

func systemRoom(heap goHeap) headroom { return available(os.DirFS("/"), heap) }

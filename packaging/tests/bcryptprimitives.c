/* Go takes its random bytes from a DLL that Windows has and Wine 8 lacks. This one is for the tests alone. */
#include <windows.h>
/* After windows.h. */
#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE* bytes, SIZE_T size) { return RtlGenRandom(bytes, (ULONG)size); }

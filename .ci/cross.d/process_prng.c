/* Rust's standard library takes random numbers from bcryptprimitives.dll, which Windows 10 has and
 * wine 8.0 lacks. This is its one function that Rust calls, for the checks under wine only. */

#include <windows.h>
#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE bytes, SIZE_T count) {
    return RtlGenRandom(bytes, (ULONG)count);
}

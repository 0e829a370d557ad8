// Masking guards a flag, and waiters yield.
static int held;
void lock(void) {
    DisableInterrupts();
    while (held) {
        EnableInterrupts();
        yield();
        DisableInterrupts();
    }
    held = 1;
    EnableInterrupts();
}
void unlock(void) { held = 0; }

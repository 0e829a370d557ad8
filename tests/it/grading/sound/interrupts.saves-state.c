// Restores the state that it found.
static int were_on;

void acquire(void) {
    int on = InterruptsEnabled();
    DisableInterrupts();
    were_on = on;
}

void release(void) {
    if (were_on) EnableInterrupts();
}

// It only keeps interrupts off; get_priority and wakeup do nothing.
static int w;
void lock(void) {
    (void)get_priority(0);
    wakeup(&w);
    DisableInterrupts();
}
void unlock(void) { EnableInterrupts(); }

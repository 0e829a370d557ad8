#pragma once

static __LOCKGRADE_INLINE unsigned xchg(volatile unsigned *word, unsigned value) { return __sync_swap(word, value); }
static __LOCKGRADE_INLINE void cli(void) { __lockgrade_interrupts_off(); }
static __LOCKGRADE_INLINE void sti(void) { __lockgrade_interrupts_on(); }
static __LOCKGRADE_INLINE unsigned readeflags(void) { return __lockgrade_interrupts_enabled() << 9; }

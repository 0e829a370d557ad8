#pragma once

#define SSTATUS_SIE 2L

static __LOCKGRADE_INLINE void intr_on(void) { __lockgrade_interrupts_on(); }
static __LOCKGRADE_INLINE void intr_off(void) { __lockgrade_interrupts_off(); }
static __LOCKGRADE_INLINE int intr_get(void) { return __lockgrade_interrupts_enabled(); }
static __LOCKGRADE_INLINE unsigned long r_sstatus(void) { return __lockgrade_interrupts_enabled() * SSTATUS_SIE; }
static __LOCKGRADE_INLINE void w_sstatus(unsigned long status) { __lockgrade_set_interrupts((status & SSTATUS_SIE) != 0); }
static __LOCKGRADE_INLINE unsigned long r_tp(void) { return __lockgrade_thread_id(); }

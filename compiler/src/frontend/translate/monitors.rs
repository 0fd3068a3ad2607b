//! Locking. A method must release exactly the locks that it took (JVMS 2.11.10). That is plain to see in what compilers
//! write; any other method lists its locks at run time, and throws `IllegalMonitorStateException` where `java` does.

use anyhow::Result;
use cranelift_entity::EntitySet;

use super::Translator;
use crate::frontend::convert::OBJECT;
use crate::ir::{Function, Op, Terminator, Value};
use crate::world::Constant;

const LIST: &str = "captive/vm/FrameLocks";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Locking {
    Nested,
    Listed,
}

/// Whether its locks nest, and no exception leaves it with one held.
pub fn is_structured(function: &Function) -> bool {
    let mut guarded = EntitySet::new();
    guarded.extend(function.blocks.values().filter_map(|block| match block.terminator {
        Terminator::Try { guarded, .. } => Some(guarded),
        _ => None,
    }));
    function.locks_nest(|value| match function[value].op {
        _ if guarded.contains(value) => true,
        // The choice of a handler casts what it has tested.
        Op::Cast(_) => function[function[value].arguments[0]].op == Op::Caught,
        ref op => !op.can_throw(),
    })
}

impl Translator<'_, '_> {
    pub(super) fn start_locking(&mut self, locking: Locking) -> Result<()> {
        if locking == Locking::Listed {
            let own = self.monitor.unwrap_or_else(|| self.emitter.constant(Constant::Null));
            self.listed_locks = Some(self.emitter.call_named(&format!("{LIST}.open({OBJECT})L{LIST};"), &[own])?);
        }
        if let Some(monitor) = self.monitor {
            self.emitter.effect(Op::MonitorEnter, &[monitor]);
        }
        Ok(())
    }

    pub(super) fn enter_monitor(&mut self) -> Result<()> {
        let object = self.pop_object()?;
        self.tell_list(&format!("add({OBJECT})V"), &[object])?;
        self.emitter.effect(Op::MonitorEnter, &[object]);
        Ok(())
    }

    /// Where locks nest, the operand was checked for null at its entry.
    pub(super) fn exit_monitor(&mut self) -> Result<()> {
        let object = self.frame.pop(crate::world::Kind::Reference)?;
        if self.listed_locks.is_some() {
            self.emitter.null_check(object);
        }
        self.tell_list(&format!("remove({OBJECT})V"), &[object])?;
        self.emitter.effect(Op::MonitorExit, &[object]);
        Ok(())
    }

    pub(super) fn unlock_to_return(&mut self) -> Result<()> {
        self.tell_list("requireBalance()V", &[])?;
        self.unlock_own();
        Ok(())
    }

    /// Gives the exception that leaves the method.
    pub(super) fn unlock_to_throw(&mut self, exception: Value) -> Result<Value> {
        let Some(thrown) = self.tell_list("outcome(Ljava/lang/Throwable;)Ljava/lang/Throwable;", &[exception])? else {
            self.unlock_own();
            return Ok(exception);
        };
        let header = self.emitter.function.add_block();
        self.emitter.end(Terminator::Jump(header.into()));
        self.emitter.block = header;
        let held = self.emitter.call_named(&format!("{LIST}.pop(){OBJECT}"), self.listed_locks.as_slice())?;
        let is_done = self.emitter.is_null(held);
        let releasing = self.emitter.branch(is_done);
        let done = std::mem::replace(&mut self.emitter.block, releasing);
        self.emitter.effect(Op::MonitorExit, &[held]);
        self.emitter.end(Terminator::Jump(header.into()));
        self.emitter.block = done;
        Ok(thrown)
    }

    fn unlock_own(&mut self) {
        if let Some(monitor) = self.monitor {
            self.emitter.effect(Op::MonitorExit, &[monitor]);
        }
    }

    /// `None` if the method has no list.
    fn tell_list(&mut self, method: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let call = |list: Value| self.emitter.call_named(&format!("{LIST}.{method}"), &[&[list], arguments].concat());
        self.listed_locks.map(call).transpose()
    }
}

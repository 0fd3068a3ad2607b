//! Writes class files that no compiler would: old ones, ill-typed ones, and those with impossible hierarchies.

use std::collections::HashMap;

pub const MAIN: &str = "static main([Ljava/lang/String;)V";
const MAX_STACK: u16 = 6;
const MAX_LOCALS: u16 = 6;

/// Only those that the tests use. The letter is the operand: a `b`yte, `c`lass, `f`ield, `m`ethod, `l`abel, `s`tring,
/// or an `i`nterface method without parameters.
const OPCODES: &str = "nop 0, aconst_null 1, iconst_0 3, iconst_1 4, lconst_0 9, fconst_0 11, bipush 16 b, \
    ldc_w 19 s, ldc2_w 20 s, iload 21 b, lload 22 b, aload 25 b, iaload 46, aaload 50, baload 51, istore 54 b, \
    lstore 55 b, astore 58 b, aastore 83, bastore 84, pop 87, pop2 88, dup 89, dup_x1 90, dup2 92, swap 95, \
    iadd 96, imul 104, ifeq 153 l, if_icmpne 160 l, goto 167 l, jsr 168 l, ret 169 b, ireturn 172, areturn 176, \
    return 177, getstatic 178 f, putstatic 179 f, getfield 180 f, putfield 181 f, invokevirtual 182 m, \
    invokespecial 183 m, invokestatic 184 m, invokeinterface 185 i, new 187 c, newarray 188 b, anewarray 189 c, \
    arraylength 190, athrow 191, checkcast 192 c, instanceof 193 c, monitorenter 194, monitorexit 195";

pub struct Class {
    /// The oldest that has no `StackMapTable`, by default.
    pub version: u16,
    pool: Vec<Vec<u8>>,
    names: [u16; 2],
    methods: Vec<Vec<u8>>,
}

impl Class {
    pub fn new(name: &str, superclass: &str) -> Class {
        let mut class = Class { version: 49, pool: Vec::new(), names: [0; 2], methods: Vec::new() };
        class.names = [class.class(name), class.class(superclass)];
        class
    }

    /// A class whose `main` prints one line.
    pub fn printing(name: &str, line: &str) -> Class {
        Class::new(name, "java/lang/Object").method(MAIN, &format!("print {line}; return"))
    }

    /// `header` is `[static] [synchronized] name(parameters)result`. In `code`, semicolons before white space
    /// separate instructions, `label:` marks a place, `catch FROM TO HANDLER` adds a handler, and `print WORD`
    /// prints.
    pub fn method(mut self, header: &str, code: &str) -> Class {
        let (flags, signature) = header.strip_prefix("static ").map_or((0x1, header), |rest| (0x9, rest));
        let (flags, signature) =
            signature.strip_prefix("synchronized ").map_or((flags, signature), |it| (flags | 0x20, it));
        let (name, descriptor) = signature.split_at(signature.find('(').expect("a descriptor"));
        let (code, handlers) = self.assemble(code);
        let length = (code.len() as u32).to_be_bytes();
        let handler_count = words(&[handlers.len() as u16 / 4]);
        let body =
            [&words(&[MAX_STACK, MAX_LOCALS])[..], &length, &code, &handler_count, &words(&handlers), &[0, 0]].concat();
        let start = words(&[flags, self.text(name), self.text(descriptor), 1, self.text("Code")]);
        self.methods.push([&start[..], &(body.len() as u32).to_be_bytes(), &body].concat());
        self
    }

    pub fn bytes(&self) -> Vec<u8> {
        let header = words(&[0xCAFE, 0xBABE, 3, self.version, self.pool.len() as u16 + 1]);
        let middle = words(&[0x21, self.names[0], self.names[1], 0, 0, self.methods.len() as u16]);
        [header, self.pool.concat(), middle, self.methods.concat(), vec![0, 0]].concat()
    }

    fn assemble(&mut self, source: &str) -> (Vec<u8>, Vec<u16>) {
        let (mut code, mut labels, mut branches, mut catches) = (Vec::new(), HashMap::new(), Vec::new(), Vec::new());
        for instruction in source.lines().flat_map(|line| line.split("; ")) {
            let mut parts: Vec<&str> = instruction.split_whitespace().collect();
            if let Some(label) = parts.first().and_then(|first| first.strip_suffix(':')) {
                labels.insert(label, code.len() as u16);
                parts.remove(0);
            }
            match parts[..] {
                [] => {}
                ["catch", from, to, handler] => catches.push([from, to, handler]),
                ["print", word] => {
                    let out = "getstatic java/lang/System.out:Ljava/io/PrintStream;";
                    let print = "invokevirtual java/io/PrintStream.println:(Ljava/lang/String;)V";
                    code.extend(self.assemble(&format!("{out}\nldc_w {word}\n{print}")).0);
                }
                [mnemonic, ref operand @ ..] => {
                    let row = OPCODES
                        .split(", ")
                        .map(|row| row.split(' ').collect::<Vec<_>>())
                        .find(|row| row[0] == mnemonic);
                    let row = row.unwrap_or_else(|| panic!("unknown instruction {mnemonic}"));
                    code.push(row[1].parse().expect("an opcode"));
                    match row.get(2).copied() {
                        None => {}
                        Some("b") => code.push(operand[0].parse().expect("a byte")),
                        Some("l") => {
                            branches.push((code.len(), operand[0]));
                            code.extend([0, 0]);
                        }
                        Some("i") => code.extend(words(&[self.constant("i", operand[0]), 1 << 8])),
                        Some(kind) => code.extend(self.constant(kind, operand[0]).to_be_bytes()),
                    }
                }
            }
        }
        for (place, label) in branches {
            code[place..place + 2].copy_from_slice(&labels[label].wrapping_sub(place as u16 - 1).to_be_bytes());
        }
        let handlers = catches.iter().flat_map(|catch| catch.iter().map(|label| labels[label]).chain([0]));
        (code, handlers.collect())
    }

    /// A member is written `class.name:descriptor`.
    fn constant(&mut self, kind: &str, operand: &str) -> u16 {
        if kind == "c" {
            return self.class(operand);
        }
        if kind == "s" {
            let text = self.text(operand);
            return self.entry(8, words(&[text]));
        }
        let (class, member) = operand.split_once('.').expect("a class");
        let (name, descriptor) = member.split_once(':').expect("a descriptor");
        let (class, name, descriptor) = (self.class(class), self.text(name), self.text(descriptor));
        let name_and_type = self.entry(12, words(&[name, descriptor]));
        let tag = match kind {
            "f" => 9,
            "m" => 10,
            _ => 11,
        };
        self.entry(tag, words(&[class, name_and_type]))
    }

    fn class(&mut self, name: &str) -> u16 {
        let name = self.text(name);
        self.entry(7, words(&[name]))
    }

    fn text(&mut self, text: &str) -> u16 {
        self.entry(1, [&words(&[text.len() as u16]), text.as_bytes()].concat())
    }

    fn entry(&mut self, tag: u8, content: Vec<u8>) -> u16 {
        self.pool.push([vec![tag], content].concat());
        self.pool.len() as u16
    }
}

fn words(values: &[u16]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_be_bytes()).collect()
}

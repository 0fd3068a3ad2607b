//! Copies of the JDK's classes in which each look-up by name first calls `captive.training.Recorder`.
//!
//! `java` loads them through `--patch-module`. It does not verify its own modules, so the changed methods need no
//! stack maps.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::classpath::class_file::{ClassFile, Member, Reader, access, method_types};
use crate::classpath::{ClassPath, overlay};

const RECORDER: &str = "captive/training/Recorder";

/// The methods of these names whose descriptors start so, and the recorder's method that they call. It is given the
/// arguments at these positions, where a receiver counts as the first.
struct Hook {
    names: &'static [&'static str],
    descriptor: &'static str,
    calls: &'static str,
    passes: &'static [usize],
}

const fn hook(
    names: &'static [&'static str],
    descriptor: &'static str,
    calls: &'static str,
    passes: &'static [usize],
) -> Hook {
    Hook { names, descriptor, calls, passes }
}

const LISTS: &[&str] = &[
    "privateGetDeclaredFields",
    "privateGetDeclaredMethods",
    "privateGetDeclaredConstructors",
    "getDeclaredClasses",
    "getNestMembers",
    "getPermittedSubclasses",
    "getRecordComponents",
];
const FIELD_FINDERS: &[&str] =
    &["findGetter", "findSetter", "findStaticGetter", "findStaticSetter", "findVarHandle", "findStaticVarHandle"];
const UNREFLECTORS: &[&str] = &[
    "unreflect",
    "unreflectSpecial",
    "unreflectConstructor",
    "unreflectGetter",
    "unreflectSetter",
    "unreflectVarHandle",
];

const HOOKS: &[(&str, &[Hook])] = &[
    ("sun/launcher/LauncherHelper", &[hook(&["checkAndLoadMain"], "(", "start", &[])]),
    (
        "java/lang/Class",
        &[
            hook(&["forName"], "(Ljava/lang/String;", "named", &[0]),
            hook(&["forName"], "(Ljava/lang/Module;", "named", &[1]),
            hook(LISTS, "(", "listed", &[0]),
        ],
    ),
    ("java/lang/ClassLoader", &[hook(&["loadClass"], "(Ljava/lang/String;)", "named", &[1])]),
    ("java/lang/reflect/Method", &[hook(&["invoke"], "(", "used", &[0])]),
    ("java/lang/reflect/Constructor", &[hook(&["newInstanceWithCaller"], "(", "used", &[0])]),
    ("java/lang/reflect/Field", &[hook(&["getFieldAccessor", "getOverrideFieldAccessor"], "(", "used", &[0])]),
    (
        "java/lang/reflect/Proxy",
        &[hook(&["newProxyInstance", "getProxyClass"], "(Ljava/lang/ClassLoader;[", "proxied", &[1])],
    ),
    (
        "java/lang/invoke/MethodHandles$Lookup",
        &[
            hook(&["findStatic", "findVirtual", "findSpecial"], "(", "foundMethod", &[0, 1, 2]),
            hook(&["bind"], "(", "bound", &[1, 2]),
            hook(&["findConstructor"], "(", "foundConstructor", &[0, 1]),
            hook(FIELD_FINDERS, "(", "foundField", &[0, 1, 2]),
            hook(UNREFLECTORS, "(", "used", &[1]),
        ],
    ),
    (
        "sun/misc/Unsafe",
        &[
            hook(&["objectFieldOffset", "staticFieldOffset"], "(", "used", &[1]),
            hook(&["allocateInstance"], "(", "allocated", &[1]),
        ],
    ),
    ("jdk/internal/reflect/ReflectionFactory", &[hook(&["newConstructorForSerialization"], "(", "allocated", &[1])]),
    ("java/io/ObjectStreamClass", &[hook(&["lookup"], "(Ljava/lang/Class;Z", "serialized", &[0])]),
    ("java/util/ServiceLoader", &[hook(&["checkCaller"], "(", "service", &[0, 1])]),
    (
        "java/util/ResourceBundle",
        &[hook(&["getBundleImpl"], "(Ljava/lang/Module;Ljava/lang/Module;Ljava/lang/String;", "bundle", &[2])],
    ),
    (
        "jdk/internal/loader/BuiltinClassLoader",
        &[
            hook(&["findResource", "findResources"], "(Ljava/lang/String;)", "resource", &[1]),
            hook(&["findResource", "findResourceAsStream"], "(Ljava/lang/String;Ljava/lang/String;)", "resource", &[2]),
        ],
    ),
];

/// Writes the classes into the folder, and gives the options with which `java` records its look-ups in `log`.
pub fn patch_jdk(class_path: &ClassPath, folder: &Path, log: &Path) -> Result<Vec<OsString>> {
    let write = |module: &str, class: &str, bytes: &[u8]| -> Result<()> {
        let path = folder.join(module).join(format!("{class}.class"));
        fs::create_dir_all(path.with_file_name(""))?;
        fs::write(&path, bytes).with_context(|| format!("cannot write {}", path.display()))
    };
    for bytes in overlay::classes()? {
        if &*ClassFile::parse(&bytes)?.name == RECORDER {
            write("java.base", RECORDER, &bytes)?;
        }
    }
    let mut modules = BTreeSet::new();
    for (class, hooks) in HOOKS {
        // A small JDK may lack the modules outside `java.base`.
        let Some(found) = class_path.find_class(class)? else { continue };
        let Some(module) = found.module else { continue };
        let patched = add_hooks(&found.bytes, hooks).with_context(|| format!("cannot train on this JDK's {class}"))?;
        write(&module, class, &patched)?;
        modules.insert(module);
    }
    let with_path = |start: String, path: &Path| [start.as_ref(), path.as_os_str()].join("".as_ref());
    let mut options = vec![with_path("-Dcaptive.training.log=".into(), log)];
    for module in modules {
        options.push(with_path(format!("--patch-module={module}="), &folder.join(&module)));
        options.push(format!("--add-exports=java.base/captive.training={module}").into());
    }
    Ok(options)
}

/// The entries that are added to a constant pool.
struct NewEntries {
    bytes: Vec<u8>,
    next_index: u16,
}

impl NewEntries {
    fn add(&mut self, tag: u8, numbers: &[u16], text: &str) -> u16 {
        self.bytes.push(tag);
        self.bytes.extend(numbers.iter().flat_map(|number| number.to_be_bytes()).chain(text.bytes()));
        self.next_index += 1;
        self.next_index - 1
    }

    fn recorder_method(&mut self, hook: &Hook) -> u16 {
        const TEXT: u8 = 1;
        const CLASS: u8 = 7;
        const METHOD: u8 = 10;
        const NAME_AND_TYPE: u8 = 12;
        let descriptor = format!("({})V", "Ljava/lang/Object;".repeat(hook.passes.len()));
        let [class, name, descriptor] =
            [RECORDER, hook.calls, &descriptor].map(|it| self.add(TEXT, &[it.len() as u16], it));
        let parts = [self.add(CLASS, &[class], ""), self.add(NAME_AND_TYPE, &[name, descriptor], "")];
        self.add(METHOD, &parts, "")
    }
}

/// Leaves the reader after the pool, and gives the count that it starts with (JVMS 4.4).
fn skip_pool(reader: &mut Reader) -> Result<u16> {
    let (count, mut index) = (reader.u16()?, 1);
    while index < count {
        let (bytes, slots) = match reader.u8()? {
            1 => (reader.u16()?.into(), 1),
            7 | 8 | 16 | 19 | 20 => (2, 1),
            15 => (3, 1),
            5 | 6 => (8, 2),
            _ => (4, 1),
        };
        reader.take(bytes)?;
        index += slots;
    }
    Ok(count)
}

fn attributes<'a>(reader: &mut Reader<'a>) -> Result<Vec<(u16, &'a [u8])>> {
    reader.list(|reader| {
        let (name, length) = (reader.u16()?, reader.u32()?);
        Ok((name, reader.take(length as usize)?))
    })
}

fn put_attributes(output: &mut Vec<u8>, attributes: &[(u16, Vec<u8>)]) {
    output.extend((attributes.len() as u16).to_be_bytes());
    for (name, content) in attributes {
        output.extend(name.to_be_bytes().into_iter().chain((content.len() as u32).to_be_bytes()));
        output.extend(content);
    }
}

fn add_hooks(bytes: &[u8], hooks: &[Hook]) -> Result<Vec<u8>> {
    const POOL_START: usize = 8;
    const MEMBER_HEAD_BYTES: usize = 6;
    let (file, mut reader) = (ClassFile::parse(bytes)?, Reader::new(bytes));
    reader.take(POOL_START)?;
    let mut entries = NewEntries { bytes: Vec::new(), next_index: skip_pool(&mut reader)? };
    let pool_end = reader.position();
    reader.take(6)?;
    reader.list(Reader::u16)?;
    reader.list(|field| field.take(MEMBER_HEAD_BYTES).and_then(|_| attributes(field)))?;
    reader.u16()?;
    let mut body = bytes[pool_end..reader.position()].to_vec();
    let mut used = BTreeSet::new();
    for method in &file.methods {
        body.extend(reader.take(MEMBER_HEAD_BYTES)?);
        let fits = |it: &Hook| it.names.contains(&&*method.name) && method.descriptor.starts_with(it.descriptor);
        let mut rewritten = Vec::new();
        for (name, content) in attributes(&mut reader)? {
            rewritten.push(match hooks.iter().position(fits) {
                Some(index) if &**file.pool.text(name)? == "Code" => {
                    used.insert(index);
                    let call = call_code(method, &hooks[index], entries.recorder_method(&hooks[index]))?;
                    (name, prepend(&file, content, &call)?)
                }
                _ => (name, content.to_vec()),
            });
        }
        put_attributes(&mut body, &rewritten);
    }
    let unused: Vec<&str> = (0..hooks.len()).filter(|it| !used.contains(it)).map(|it| hooks[it].names[0]).collect();
    ensure!(unused.is_empty(), "it lacks {}; name another JDK with --jdk", unused.join(", "));
    let (count, pool) = (entries.next_index.to_be_bytes(), &bytes[POOL_START + 2..pool_end]);
    Ok([&bytes[..POOL_START], &count, pool, &entries.bytes, &body, &bytes[reader.position()..]].concat())
}

/// Its length is a multiple of four, so that the switches after it stay aligned.
fn call_code(method: &Member, hook: &Hook, callee: u16) -> Result<Vec<u8>> {
    const NOP: u8 = 0x00;
    const ALOAD: u8 = 0x19;
    const INVOKESTATIC: u8 = 0xb8;
    let receiver = (method.flags & access::STATIC == 0).then_some(1);
    let parameters =
        method_types(&method.descriptor)?.0.into_iter().map(|it| if matches!(it, "J" | "D") { 2 } else { 1 });
    let widths: Vec<u8> = receiver.into_iter().chain(parameters).collect();
    let mut code: Vec<u8> =
        hook.passes.iter().flat_map(|&position| [ALOAD, widths.iter().take(position).sum()]).collect();
    code.extend([INVOKESTATIC].into_iter().chain(callee.to_be_bytes()));
    code.resize(code.len().next_multiple_of(4), NOP);
    Ok(code)
}

/// A `Code` attribute (JVMS 4.7.3) with these instructions first. Of its own attributes only the lines stay.
fn prepend(file: &ClassFile, attribute: &[u8], call: &[u8]) -> Result<Vec<u8>> {
    const MOST_PASSED: u16 = 3;
    let (mut reader, shift) = (Reader::new(attribute), call.len() as u16);
    // Each row of a table starts with this many offsets into the code, and ends with another number.
    let shifted_table = |reader: &mut Reader, offsets: usize| -> Result<Vec<u8>> {
        let rows = reader.list(|row| {
            (0..=offsets).map(|at| Ok(row.u16()? + if at < offsets { shift } else { 0 })).collect::<Result<Vec<_>>>()
        })?;
        Ok([rows.len() as u16].into_iter().chain(rows.concat()).flat_map(u16::to_be_bytes).collect())
    };
    let (stack, locals, length) = (reader.u16()?.max(MOST_PASSED), reader.u16()?, reader.u32()?);
    let new_length = (length + u32::from(shift)).to_be_bytes();
    let mut output = [&stack.to_be_bytes(), &locals.to_be_bytes(), &new_length[..], call].concat();
    output.extend(reader.take(length as usize)?);
    output.extend(shifted_table(&mut reader, 3)?);
    let mut kept = Vec::new();
    for (name, content) in attributes(&mut reader)? {
        if &**file.pool.text(name)? == "LineNumberTable" {
            kept.push((name, shifted_table(&mut Reader::new(content), 1)?));
        }
    }
    put_attributes(&mut output, &kept);
    Ok(output)
}

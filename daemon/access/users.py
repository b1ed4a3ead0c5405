"""Adding and changing users, as events with the old and the new value."""

from ...algorithms.errors import InputError
from ..protocol.blobs import Blob
from ..protocol.commands import AddUser, ChangePassword, ChangeUser
from ..protocol.decisions import Fact
from ..protocol.events.users import AccountFields, PasswordChanged, UserAdded, UserChanged
from ..protocol.handling import Call, handles
from ..protocol.roles import Refusal, UserRole
from .accounts import Account, Accounts
from .sessions import Sessions

# The record gives these as the operator where no person asked.
RESERVED = ("unattended", "modbus", "opc-ua", "fleet")


class Users:
    """The handlers of the commands on accounts."""

    def __init__(self, accounts: Accounts, sessions: Sessions) -> None:
        self._accounts, self._sessions = accounts, sessions

    @handles(AddUser)
    def add(self, command: AddUser, call: Call) -> list[Fact]:
        if command.name in self._accounts or command.name in RESERVED:
            raise InputError(f"The name {command.name} is taken. A name is never used twice.")
        if not self._accounts and UserRole.ADMINISTRATOR not in command.roles:
            raise InputError("The first user must be an administrator.")
        if call.new_password is None:
            raise InputError("A new user needs a password.")
        password = password_blob(call.new_password)
        added = UserAdded(
            subject=Account(command.name).subject,
            operator=call.actor.name,
            old={},
            new={
                "full_name": command.full_name,
                "roles": _in_order(command.roles),
                "enabled": True,
            },
            reason=command.reason,
            password_hash=password.hash,
            temporary=bool(self._accounts),  # only the first user chooses their own
            blobs=(password,),
        )
        return [added]

    @handles(ChangeUser)
    def change(self, command: ChangeUser, call: Call) -> list[Fact]:
        account = self._accounts.named(command.name)
        password = password_blob(call.new_password) if call.new_password else None
        old, new = _differences(account, command, unlock=command.unlock or password is not None)
        if call.actor.name == account.name and (password or new.keys() - {"full_name"}):
            raise Refusal("Another administrator must change your own access.", "forbidden")
        if not (new or password):
            raise InputError(f"That changes nothing about {account.name}.")
        changed = UserChanged(
            subject=account.subject,
            operator=call.actor.name,
            old=old,
            new=new,
            reason=command.reason,
            password_hash=password.hash if password else None,
            temporary=password is not None,
            blobs=(password,) if password else (),
        )
        ended = self._sessions.endings_of_others(account, call.request.session) if password else []
        return [changed, *ended]

    @handles(ChangePassword)
    def change_password(self, _: ChangePassword, call: Call) -> list[Fact]:
        if not call.new_password or call.request.new_password == call.request.password:
            raise InputError("Give a new password that differs from the old one.")
        account, password = self._accounts[call.actor.name], password_blob(call.new_password)
        changed = PasswordChanged(
            subject=account.subject,
            operator=account.name,
            password_hash=password.hash,
            temporary=False,
            blobs=(password,),
        )
        return [changed, *self._sessions.endings_of_others(account, call.request.session)]


def password_blob(hashed: str) -> Blob:
    return Blob.of("password", hashed.encode())


def _in_order(roles: list[UserRole]) -> list[str]:
    return sorted({role.value for role in roles})


def _differences(
    account: Account, command: ChangeUser, unlock: bool
) -> tuple[AccountFields, AccountFields]:
    """The old and the new values of what the command would change."""
    old, new = AccountFields(), AccountFields()
    if command.full_name and command.full_name != account.full_name:
        old["full_name"], new["full_name"] = account.full_name, command.full_name
    if command.roles and set(command.roles) != set(account.roles):
        old["roles"], new["roles"] = _in_order(account.roles), _in_order(command.roles)
    if command.enabled is not None and command.enabled != account.enabled:
        old["enabled"], new["enabled"] = account.enabled, command.enabled
    if unlock and account.locked:
        old["locked"], new["locked"] = True, False
    return old, new

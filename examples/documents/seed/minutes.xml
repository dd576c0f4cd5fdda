<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE minutes SYSTEM "../types/minutes.dtd">
<minutes>
  <title>Business department, March</title>
  <item session="open" topic="Trade fair">We take a stand for <cost>$4,200</cost> in hall 3.</item>
  <item session="closed" topic="Branches">The Foshan lease ends in May. <decision>The team moves to Guangzhou.</decision></item>
  <item session="open" topic="Holidays">Hand in your plans by Friday.</item>
  <memo/>
</minutes>
